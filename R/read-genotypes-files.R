# Genotypes in indexed VCF, BCF or PLINK 1 files.
#
# The source has `datasets`, each with its `paths`, its `signature` and, unless its donors are in
# the source's order, their `indices`; and `pieces`, a row for each chromosome of each dataset.

#' @export
genotype_source.character <- function(genotypes, variants, field) {
  refuse_own_variants(variants, "Genotype files")
  located <- locate_genotypes(genotypes)
  opened <- lapply(located, open_dataset, field)
  donors <- opened[[1L]]$donors
  column <- function(name) unlist(lapply(opened, `[[`, name))
  counts <- vapply(opened, function(dataset) length(dataset$chrom), 0L)
  pieces <- new_table(
    dataset = rep(seq_along(opened), counts), number = sequence(counts), chrom = column("chrom"),
    key = bare_chromosome(column("chrom")), first = column("first"), last = column("last")
  )
  data <- vapply(located, `[[`, "", "data")
  if (nrow(pieces) == 0L) {
    refuse_file(data[1L], NA, "It holds no variants. Did a filter remove them all?")
  }
  check_pieces(pieces, data)
  formats <- unique(column("format"))
  noun <- if (identical(formats, "PLINK")) "fileset" else "file"
  new_genotype_source(
    "ssmr_genotype_files", donors, unique(pieces$chrom),
    description = paste0(paste(formats, collapse = " and "), ", ", count_of(length(data), noun)),
    plink = "PLINK" %in% formats, files = unlist(located, use.names = FALSE), field = field,
    datasets = Map(
      function(paths, dataset) {
        indices <- join_donors(donors, dataset$donors, data[1L], paths$data)
        list(paths = paths, signature = dataset$signature, indices = indices)
      },
      located, opened
    ),
    pieces = pieces, uncalled = unique(pieces$key[!column("GT")[pieces$dataset]])
  )
}

open_dataset <- function(paths, field) {
  dataset <- run_engine(wrap__open_genotype_file, paths)
  donors <- dataset$donors
  if (anyDuplicated(donors) || !all(nzchar(donors))) {
    plink <- dataset$format == "PLINK"
    refuse_file(if (plink) paths$fam else paths$data, NA, sprintf(
      "Some donors' IDs are repeated or empty: %s. Give each its own with `%s`.",
      name_some(unique(donors[duplicated(donors) | !nzchar(donors)])),
      if (plink) "plink --update-ids" else "bcftools reheader"
    ))
  }
  lack <- lacking_field(field, c("GT", "DS")[c(dataset$GT, dataset$DS)])
  if (!is.null(lack)) {
    refuse_file(paths$data, NA, paste("It has", lack))
  }
  dataset
}

# The indices of `donors` among a file's `own`, or `NULL` if they are in the same order.
join_donors <- function(donors, own, first, path) {
  if (identical(donors, own)) {
    return(NULL)
  }
  if (!setequal(donors, own)) {
    lacks <- setdiff(donors, own)
    adds <- setdiff(own, donors)
    refuse_file(path, NA, sprintf(
      "Its donors differ from those of %s: it %s. %s", name_some(basename(first)),
      paste(collapse = " and ", c(
        if (length(lacks)) paste("lacks", name_some(lacks)),
        if (length(adds)) paste("adds", name_some(adds))
      )),
      "Keep the same donors in each file, with `bcftools view -S` or `plink --keep`."
    ))
  }
  match(donors, own)
}

# Files may hold stretches of one chromosome. Those that overlap may hold variants twice.
check_pieces <- function(pieces, paths) {
  chrom <- pieces$key
  rows <- order(chrom, pieces$first, pieces$last, method = "radix")
  one <- rows[-length(rows)]
  other <- rows[-1L]
  # PLINK puts unplaced variants on chromosome 0, in any file.
  clash <- which(
    chrom[one] == chrom[other] & chrom[one] != "0" & pieces$last[one] >= pieces$first[other] &
      pieces$dataset[one] != pieces$dataset[other]
  )[1L]
  if (!is.na(clash)) {
    refuse_file(paths[pieces$dataset[other[clash]]], NA, sprintf(
      "Its stretch of chromosome %s overlaps that of %s. %s", pieces$chrom[other[clash]],
      name_some(basename(paths[pieces$dataset[one[clash]]])),
      "Give each variant once, or join the files with `bcftools concat -a -D` or `plink --bmerge`."
    ))
  }
}

#' @export
slice_genotypes.ssmr_genotype_files <- function(source, chrom, start, end) source

#' @export
read_region.ssmr_genotype_files <- function(source, keys, start, end, donors) {
  pieces <- source$pieces
  rows <- which(pieces$key %in% keys & pieces$first <= end & pieces$last >= start)
  parts <- lapply(rows, function(row) {
    dataset <- source$datasets[[pieces$dataset[row]]]
    query <- list(
      chromosome = pieces$number[row], start = start, end = end, field = source$field,
      donors = if (is.null(dataset$indices)) donors else dataset$indices[donors]
    )
    part <- run_engine(wrap__read_genotype_file, dataset, query, allocate_matrix)
    list(X = part$X, variants = region_table(part, rep(pieces$chrom[row], length(part$pos))))
  })
  if (length(parts) == 1L) parts[[1L]] else bind_regions(parts, length(donors))
}

allocate_matrix <- function(mode, rows, columns) {
  tryCatch(`dim<-`(vector(mode, rows * columns), c(rows, columns)), error = function(error) NULL)
}

bind_regions <- function(parts, donors) {
  none <- list(
    variant = character(), chrom = character(), pos = double(), effect_allele = character(),
    other_allele = character()
  )
  columns <- do.call(Map, c(list(c, none), lapply(parts, `[[`, "variants")))
  check_region_size(donors, length(columns$pos))
  X <- do.call(cbind, c(list(matrix(0L, donors, 0L)), lapply(parts, `[[`, "X")))
  sorted <- order(columns$pos)
  list(X = unname(X[, sorted, drop = FALSE]), variants = take_table(columns, sorted))
}
