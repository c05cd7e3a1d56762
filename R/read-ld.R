# Sources of LD: a matrix in R, a file that holds one, or files of genotypes.

# A matrix as it is given, a list of a file's `ld` and `variants`, or a source of genotypes.
open_ld <- function(ld) {
  if (!is.character(ld) || !is.null(dim(ld))) {
    return(list(ld = ld))
  }
  if (any(length(ld) == 0L, is.na(ld), !nzchar(ld))) {
    refuse_argument("ld", "the names of files, or a matrix", ld)
  }
  genotypes <- "[.](bed|bim|fam|pgen|pvar|psam|bgen|bcf|vcf)([.](b?gz|zst))?$"
  other <- is_path(ld) && utils::file_test("-f", ld) && !grepl(genotypes, ld, ignore.case = TRUE)
  if (other && !has_position_column(ld)) {
    read_ld_file(absolute_paths(ld))
  } else {
    open_genotypes(unname(ld))
  }
}

# A table of dosages has one, among its first headers.
has_position_column <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  start <- tryCatch(readBin(connection, "raw", 200L), condition = function(fault) raw())
  length(grepRaw("[\t ,;\"](pos|position|bp)[\t ,;\"]", start, ignore.case = TRUE)) > 0L
}

is_genotype_panel <- function(source) {
  inherits(source, "ssmr_genotypes")
}

read_ld_file <- function(path) {
  found <- if (grepl("[.]bin$", path)) {
    list(values = read_binary_ld(path))
  } else {
    read_text(wrap__read_ld_matrix, path, allocate_matrix)
  }
  ld <- found$values
  stem <- sub("[.](ld|(un)?phased[.]vcor[12])([.](gz|zst|bin))?$", "", path)
  plain <- sub("[.](gz|zst)$", "", path)
  lists <- c(with_extensions(plain, "vars"), with_extensions(stem, c("snplist", "vars")))
  bim <- utils::head(with_extensions(stem, "bim"), 1L)
  names <- found$names
  if (length(names) == 0L && length(lists)) {
    names <- read_records(lists[1L])$fields
  }
  # Only a matrix without a header is taken to be PLINK's, which counts the first allele.
  variants <- if (length(bim) && length(found$names) == 0L) read_bim(bim)
  names <- if (length(names)) names else variants$variant
  if (length(names) && length(names) != ncol(ld)) {
    refuse_file(path, NA, sprintf(
      "It has %s, but %s lists %d. Have PLINK add `--make-just-bim` to the same command.",
      count_of(ncol(ld), "variant"), name_some(basename(c(lists, bim)[1L])), length(names)
    ))
  }
  dimnames(ld) <- if (length(names)) list(names, names)
  list(ld = ld, variants = variants, recoded = !is.null(variants))
}

read_bim <- function(path) {
  records <- read_records(path)
  if (any(records$width != 6L)) {
    refuse_file(path, records$line[records$width != 6L][1L], "A .bim file has six fields.")
  }
  cells <- matrix(records$fields, 6L)
  pos <- check_positions(cells[4L, ], "position", 0, new_refusal("", path, records$line))
  with_distinct_names(name_variants(list(
    variant = cells[2L, ], chrom = cells[1L, ], pos = pos, effect_allele = cells[5L, ],
    other_allele = cells[6L, ]
  )))
}

# PLINK's `square bin` and `square bin4`. The width of a number shows in the ones on the diagonal.
read_binary_ld <- function(path) {
  for (width in c(8L, 4L)) {
    side <- sqrt(file.size(path) / width)
    if (side %in% seq_len(25000L)) {
      ld <- readBin(path, "double", side^2, width, endian = "little")
      dim(ld) <- c(side, side)
      if (all(abs(diag(ld) - 1) < 1e-3, na.rm = TRUE)) {
        return(ld)
      }
    }
  }
  refuse_file(path, NA, paste(
    "It is no square matrix of up to 25,000 variants, so it may be truncated.",
    "PLINK writes one with `--r square bin4`."
  ))
}

# More people would cost memory, and add little.
most_panel_donors <- 20000L

# The `X` and `variants` of a region, and the number of `people`.
read_panel <- function(source, region) {
  people <- length(source$donors)
  donors <- unique(round(seq(1, people, length.out = min(people, most_panel_donors))))
  panel <- read_genotypes(source, region$chrom, region$start, region$end, donors)
  if (ncol(panel$X) == 0L) {
    abort(
      "data", sprintf("`ld` has no variant in %s.", region_names(region)),
      sprintf("Its chromosomes are %s.", name_some(source$chromosomes))
    )
  }
  list(X = panel$X, variants = with_distinct_names(panel$variants), people = length(donors))
}

# The variants of a range, without the genotypes of more than one donor.
panel_sites <- function(source, chrom, start, end) {
  read_genotypes(source, chrom, start, end, 1L)$variants[c("variant", "chrom", "pos")]
}

names_within <- function(source, ranges) {
  sites <- Map(panel_sites, list(source), ranges$chrom, ranges$start, ranges$end)
  # An empty list would let all rows pass.
  c("", unlist(lapply(sites, `[[`, "variant"), use.names = FALSE))
}

# The places of some named variants. The panel is read in stretches.
locate_names <- function(source, names) {
  pieces <- source$pieces
  bind_tables(lapply(seq_len(nrow(pieces)), function(i) {
    bind_tables(lapply(seq(pieces$first[i], pieces$last[i], by = 1e7), function(start) {
      sites <- panel_sites(source, pieces$chrom[i], start, min(start + 1e7 - 1, pieces$last[i]))
      take_table(sites, sites$variant %in% names)
    }))
  }))
}
