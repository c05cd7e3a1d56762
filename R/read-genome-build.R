# The build of the genome that Bioconductor's objects declare. Positions on two builds look alike,
# and would be joined without a sign.

# A genome's name is free text, so only these are compared.
known_builds <- c(
  hg19 = "GRCh37", grch37 = "GRCh37", b37 = "GRCh37", hs37d5 = "GRCh37", hg38 = "GRCh38",
  grch38 = "GRCh38", b38 = "GRCh38", mm10 = "GRCm38", grcm38 = "GRCm38", mm39 = "GRCm39",
  grcm39 = "GRCm39"
)

declared_builds <- function(value) {
  if (methods::is(value, "MultiAssayExperiment")) {
    value <- as.list(MultiAssayExperiment::experiments(value))
  }
  if (is_plain_list(value) || methods::is(value, "SimpleList")) {
    return(unique(unlist(lapply(value, declared_builds), use.names = FALSE)))
  }
  if (isS4(value) && inherits(value, c("RangedSummarizedExperiment", "GRanges", "GRangesList"))) {
    genomes <- sub("[.]p[0-9]+$", "", tolower(GenomeInfoDb::genome(value)))
    unique(known_builds[names(known_builds) %in% genomes])
  }
}

# The build of some arguments, or NULL. `builds` has those that each declares.
common_build <- function(builds) {
  build <- unique(unlist(builds, use.names = FALSE))
  if (length(build) > 1L) {
    builds <- Filter(length, builds)
    abort(
      "data", "The inputs are on different builds of the genome.",
      sprintf("`%s` declares %s.", names(builds), vapply(builds, toString, "")),
      "Lift their positions over to one build."
    )
  }
  if (length(build)) build
}
