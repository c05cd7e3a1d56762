# The responses of a study's tissues, from whatever holds them.

# A list of sources, named by tissue.
open_responses <- function(responses, assay = NULL) {
  several <- is.character(responses) || is_plain_list(responses) || methods::is(responses, "List")
  parts <- if (several) as.list(responses) else list(y = responses)
  if (length(parts) == 0L) {
    refuse_argument("responses", "at least one tissue", responses)
  }
  given <- c(names(parts), character(length(parts)))[seq_along(parts)]
  given[is.na(given)] <- ""
  sources <- do.call(c, unname(Map(open_tissues, parts, given, list(assay))))
  check_unique(
    names(sources), "The names of the tissues", "Name each element of `responses`.",
    kind = "argument"
  )
  sources
}

# A list, since a MultiAssayExperiment holds several tissues.
open_tissues <- function(part, tissue, assay) {
  if (methods::is(part, "MultiAssayExperiment")) {
    return(open_experiments(part, assay))
  }
  if (!nzchar(tissue) && !is_path(part)) {
    abort("argument", "The elements of `responses` must be named by tissue, unless they are paths.")
  }
  what <- paste("the responses of", name_some(tissue))
  source <- if (is_path(part)) {
    open_bed_file(part)
  } else if (is.data.frame(part)) {
    open_bed_table(part, what)
  } else if (methods::is(part, "SummarizedExperiment")) {
    open_experiment(part, assay, what)
  } else {
    refuse_argument(
      "responses", "phenotype BED files, data frames like them, or Bioconductor experiments", part
    )
  }
  if (!nzchar(tissue)) {
    tissue <- sub("([.](bed|txt|tsv|csv))?([.]b?gz)?$", "", basename(part), ignore.case = TRUE)
  }
  stats::setNames(list(source), tissue)
}
