# Sources of genotypes: files or objects that are read one range at a time.
#
# A source is plain data. It has `donors`, `chromosomes`, `files`, `description`, `keys`, the bare
# names of `chromosomes`, `aliases`, the meanings of any codes among them, and `uncalled`, the keys
# that have dosages but no calls.

open_genotypes <- function(genotypes, variants = NULL, field = "auto") {
  check_given(genotypes, "genotypes")
  field <- check_choice(field, "field", c("auto", "DS", "GT"))
  if (isS4(genotypes)) {
    need_package(attr(class(genotypes), "package"), "This class of `genotypes`")
  }
  genotype_source(genotypes, variants, field)
}

# A source for what the user gave.
genotype_source <- function(genotypes, variants, field) UseMethod("genotype_source")

# `X` and its `variants`, on the chromosome that the source holds under `keys`. Reading may
# stop once there are `enough`.
read_region <- function(source, keys, start, end, donors, enough) UseMethod("read_region")

# A source that serves these ranges, and is cheap to send to a worker.
slice_genotypes <- function(source, chrom, start, end) UseMethod("slice_genotypes")

# The variants whose positions are from `start` to `end`, for the donors at some indices.
read_genotypes <- function(source, chrom, start, end, donors = seq_along(source$donors)) {
  stopifnot(
    length(chrom) == 1L, length(start) == 1L, length(end) == 1L, !is.na(start), !is.na(end),
    donors >= 1L, donors <= length(source$donors)
  )
  read_region(source, chromosome_keys(source, chrom), start, end, as.integer(donors), Inf)
}

# Whether the source has variants on each of `chrom`.
has_chromosome <- function(source, chrom) {
  each <- unique(chrom)
  chrom %in% each[lengths(lapply(each, chromosome_keys, source = source)) > 0L]
}

# `plink` says that numbers among the chromosomes may be PLINK's codes for those of humans.
new_genotype_source <- function(class, donors, chromosomes, description, plink, ..., files = NULL) {
  stopifnot(length(donors) > 0L, !anyDuplicated(donors), length(chromosomes) > 0L)
  bare <- bare_chromosome(chromosomes)
  source <- list(
    donors = donors, chromosomes = chromosomes, files = files, description = description,
    keys = bare, aliases = if (plink) plink_chromosomes, ...
  )
  structure(source, class = c(class, "ssmr_genotypes"))
}

# Genes or statistics on each of 22, 23 and X show a species in which 23 is an autosome.
with_species_of <- function(source, chrom) {
  if (length(source$aliases) && has_both_codes(chrom) && "22" %in% bare_chromosome(unique(chrom))) {
    source$aliases <- source$aliases[!names(source$aliases) %in% 23:26]
  }
  source
}

# The keys under which a source holds a chromosome. A name such as X gathers its codes. A number
# that the source has is only ever itself, since 23 and 25 may be two autosomes of a fish.
chromosome_keys <- function(source, chrom) {
  key <- bare_chromosome(as.character(chrom))
  aliases <- source$aliases
  others <- c(names(aliases)[aliases %in% key], if (!key %in% source$keys) unname(aliases[key]))
  keys <- c(key, others)
  keys[keys %in% source$keys]
}

# One spelling for each chromosome: the source's, but with names in place of PLINK's codes.
spell_chromosomes <- function(source, chrom) {
  key <- bare_chromosome(chrom)
  coded <- !key %in% source$keys & key %in% names(source$aliases)
  key[coded] <- source$aliases[key[coded]]
  own <- source$chromosomes[match(key, source$keys)]
  prefix <- if (all(startsWith(source$chromosomes, "chr"))) "chr" else ""
  ifelse(is.na(own), paste0(prefix, key), own)
}

refuse_own_variants <- function(variants, what) {
  if (!is.null(variants)) {
    abort("argument", sprintf("%s list their own variants, so `variants` must be NULL.", what))
  }
}

# The table of a region, from a list that has the other columns.
region_table <- function(columns, chrom = columns$chrom) {
  new_table(list(
    variant = columns$variant, chrom = chrom, pos = columns$pos,
    effect_allele = columns$effect_allele, other_allele = columns$other_allele
  ))
}

check_region_size <- function(donors, variants) {
  most <- engine_value(.Call(wrap__genotype_limits))
  if (variants > most$variants || as.double(donors) * variants > most$cells) {
    abort(
      "limit",
      sprintf(
        "The region has %s for %s.", count_of(variants, "variant"), count_of(donors, "donor")
      ),
      sprintf(
        "The limits are %s and %s. Use a narrower window.", count_of(most$variants, "variant"),
        count_of(most$cells, "genotype")
      )
    )
  }
}

# `NULL` if `field` can be read from data that have the fields `held`; otherwise what they lack.
lacking_field <- function(field, held) {
  if (!any(c("GT", "DS") %in% held)) {
    "neither GT nor DS. Call genotypes or dosages from its other fields first."
  } else if (field != "auto" && !field %in% held) {
    sprintf("no %s. Use `field = \"auto\"`.", field)
  }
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
