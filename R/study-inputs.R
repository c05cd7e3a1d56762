# From a study's arguments to its sources of responses, named by donor.

# The `responses`, with the `covariates`, `regions` and `subgroup` as they are then to be read.
# `given` has the arguments of `ssmr_study()` of those names.
open_study_responses <- function(given, genotypes) {
  samples <- read_sample_table(given$samples)
  known <- unique(c(genotypes$donors, unlist(samples$columns, use.names = FALSE)))
  tables <- if (is.null(given$positions) || !is.null(given$traits)) {
    read_trait_tables(given$responses, known, !is.null(given$traits))
  }
  inputs <- if (is.null(tables)) {
    positions <- read_positions(given$positions)
    responses <- open_responses(given$responses, given$assay, positions)
    groups <- read_groups(given$groups)
    if (!is.null(groups)) responses <- group_tissues(responses, groups)
    responses <- lapply(responses, function(source) `[[<-`(source, "groups", NULL))
    list(
      responses = responses, covariates = given$covariates, regions = given$regions,
      positions = positions
    )
  } else {
    if (!is.null(given$positions) || !is.null(given$groups)) {
      abort("argument", "A table of traits takes `regions`, and neither `positions` nor `groups`.")
    }
    loci <- trait_regions(given$regions, genotypes)
    labels <- if (is_path(given$subgroup)) intersect(given$subgroup, trait_headers(tables))
    if (length(labels)) {
      column <- trait_columns(tables, labels)
      given$subgroup <- stats::setNames(column[[1L]], rownames(column))
    }
    c(open_traits(tables, given$traits, given$covariates, loci, labels), list(
      regions = loci, distinct = TRUE
    ))
  }
  if (!is.null(samples)) {
    inputs$responses <- Map(
      with_donors, inputs$responses, names(inputs$responses), list(samples), list(genotypes$donors)
    )
  }
  c(inputs, list(subgroup = default_subgroups(given$subgroup, genotypes)))
}

# The regions, named by their ranges if need be; or else each whole chromosome.
trait_regions <- function(regions, genotypes) {
  if (is.null(regions)) {
    extents <- genotype_extents(genotypes)
    extents <- take_table(extents, extents$key != "0")
    chrom <- spell_chromosomes(genotypes, extents$key)
    return(
      new_table(chrom = chrom, start = pmax(1, extents$first), end = extents$last, name = chrom)
    )
  }
  loci <- read_regions(regions, "regions")
  loci$name <- first_known(loci$name, region_names(loci))
  loci
}

# Each cohort is a subgroup, unless the user has other labels.
default_subgroups <- function(subgroup, genotypes) {
  if (is.null(subgroup) && !is.null(genotypes[["cohort"]])) {
    stats::setNames(genotypes[["cohort"]], genotypes$donors)
  } else {
    subgroup
  }
}
