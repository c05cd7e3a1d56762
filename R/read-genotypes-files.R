# Genotypes in files, which the engine reads by region.
#
# The source has `datasets`, each with its `paths`, its `signature` and, unless its donors are in
# the source's order, their `indices`; and `pieces`, a row for each chromosome of each dataset.

#' @export
genotype_source.character <- function(genotypes, variants, field) {
  refuse_own_variants(variants, "Genotype files")
  located <- locate_genotypes(genotypes)
  opened <- lapply(located, open_dataset, field)
  cohort <- number_cohorts(lapply(opened, `[[`, "donors"))
  cohorts <- Map(
    join_datasets, split(unname(located), cohort), split(unname(opened), cohort), field
  )
  if (length(cohorts) == 1L) {
    return(cohorts[[1L]])
  }
  names(cohorts) <- vapply(split(vapply(located, `[[`, "", "data"), cohort), cohort_name, "")
  check_unique(
    names(cohorts), "The names of the cohorts",
    "Files with other donors are other cohorts. Name each in `genotypes`.", kind = "argument"
  )
  join_cohorts(cohorts)
}

# Datasets with the same donors.
join_datasets <- function(located, opened, field) {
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
  noun <- if (all(formats %in% c("PLINK", "PGEN"))) "fileset" else "file"
  coded <- any(formats %in% c("PLINK", "PGEN", "BGEN")) && has_human_codes(pieces$key, pieces$last)
  # A BGEN has no calls, but says who is haploid.
  uncalled <- !column("GT") & column("format") != "BGEN"
  new_genotype_source(
    "ssmr_genotype_files", donors, unique(pieces$chrom),
    description = paste0(paste(formats, collapse = " and "), ", ", count_of(length(data), noun)),
    plink = coded, files = unique(unlist(located, use.names = FALSE)), field = field,
    datasets = Map(
      function(paths, dataset) {
        indices <- join_donors(donors, dataset$donors, data[1L], paths$data)
        list(paths = paths, signature = dataset$signature, indices = indices)
      },
      located, opened
    ),
    pieces = pieces, uncalled = unique(pieces$key[uncalled[pieces$dataset]])
  )
}

open_dataset <- function(paths, field) {
  dataset <- run_engine(wrap__open_genotype_file, paths)
  donors <- dataset$donors
  if (anyDuplicated(donors) || !all(nzchar(donors))) {
    tool <- c(PLINK = "plink --update-ids", PGEN = "plink2 --update-ids", VCF = "bcftools reheader")
    tool <- tool[sub("BCF", "VCF", dataset$format)]
    refuse_file(c(paths$fam, paths$data)[1L], NA, sprintf(
      "Some donors' IDs are repeated or empty: %s. Give each its own%s.",
      name_some(unique(donors[duplicated(donors) | !nzchar(donors)])),
      if (is.na(tool)) "" else sprintf(" with `%s`", tool)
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
read_region.ssmr_genotype_files <- function(source, keys, start, end, donors, enough) {
  pieces <- source$pieces
  rows <- which(pieces$key %in% keys & pieces$first <= end & pieces$last >= start)
  parts <- lapply(rows, function(row) {
    dataset <- source$datasets[[pieces$dataset[row]]]
    query <- list(
      chromosome = pieces$number[row], start = start, end = end, field = source$field,
      enough = as.double(enough),
      donors = if (is.null(dataset$indices)) donors else dataset$indices[donors]
    )
    part <- run_engine(wrap__read_genotype_file, dataset, query, allocate_matrix)
    # A table may have no alleles.
    alleles <- c("effect_allele", "other_allele")
    part[alleles] <- lapply(part[alleles], function(text) replace(text, !nzchar(text), NA))
    list(X = part$X, variants = region_table(part, rep(pieces$chrom[row], length(part$pos))))
  })
  if (length(parts) == 1L) parts[[1L]] else bind_regions(parts, length(donors))
}

allocate_matrix <- function(mode, rows, columns) {
  tryCatch(`dim<-`(vector(mode, rows * columns), c(rows, columns)), error = function(error) NULL)
}
