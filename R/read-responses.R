# The responses of a study's tissues, from whatever holds them.

# A list of sources, named by tissue. `positions` come from `read_positions()`.
open_responses <- function(responses, assay = NULL, positions = NULL) {
  parts <- response_parts(responses)
  sources <- do.call(
    c, unname(Map(open_tissues, parts, names(parts), list(assay), list(positions)))
  )
  tissues <- names(sources)
  # Only the user's own names say that files belong together.
  check_unique(
    tissues[!tissues %in% names(parts)], "The names of the tissues",
    "Name each element of `responses`.", kind = "argument"
  )
  sources <- split(unname(sources), factor(tissues, unique(tissues)))
  Map(join_pieces, sources, paste("the tissue", vapply(names(sources), name_some, "")))
}

# One element for each file or object, with the name of its tissue or an empty one.
response_parts <- function(responses) {
  several <- is_paths(responses) || is_plain_list(responses) || methods::is(responses, "List")
  parts <- if (several) as.list(responses) else list(y = responses)
  if (length(parts) == 0L) {
    refuse_argument("responses", "at least one tissue", responses)
  }
  given <- c(names(parts), character(length(parts)))[seq_along(parts)]
  given[is.na(given)] <- ""
  parts <- lapply(unname(parts), function(part) {
    if (is_paths(part) && length(part)) as.list(unname(part)) else list(part)
  })
  stats::setNames(unlist(parts, FALSE), rep(given, lengths(parts)))
}

# A list, since a MultiAssayExperiment holds several tissues.
open_tissues <- function(part, tissue, assay, positions) {
  if (methods::is(part, "MultiAssayExperiment")) {
    return(open_experiments(part, assay, positions))
  }
  if (!nzchar(tissue) && !is_path(part)) {
    abort("argument", "The elements of `responses` must be named by tissue, unless they are paths.")
  }
  if (!nzchar(tissue)) {
    pattern <- "([.](bed|txt|tsv|csv|gct)|_perind[.]counts)?([.](b?gz|zst))?$"
    tissue <- sub(pattern, "", basename(part), ignore.case = TRUE)
  }
  what <- paste("the responses of", name_some(tissue))
  source <- open_tissue(part, what, assay, positions)
  if (is.null(positions) && is.null(source$genes$chrom)) {
    positions <- intron_positions(source$genes$gene)
  }
  stats::setNames(list(place_genes(source, positions, what)), tissue)
}

open_tissue <- function(part, what, assay, positions) {
  if (is_path(part)) {
    return(open_tissue_file(part, what, positions))
  }
  if (methods::is(part, "SummarizedExperiment")) {
    return(open_experiment(part, assay, what, placed = is.null(positions)))
  }
  if (is.data.frame(part) && (is.null(positions) || !anyNA(range_indices(names(part))[1:2]))) {
    return(open_bed_table(part, what))
  }
  if (length(dim(part)) != 2L || is.null(positions)) {
    refuse_argument(
      "responses", "files of phenotypes, tables like them, or Bioconductor experiments", part,
      if (length(dim(part)) == 2L) "A matrix of expression needs `positions`."
    )
  }
  with_genes_in_rows(open_matrix(part, what), positions, new_refusal(what))
}

open_tissue_file <- function(path, what, positions) {
  if (is_bed_file(path)) {
    return(open_phenotype_file(path))
  }
  if (is.null(positions)) {
    source <- tryCatch(open_phenotype_file(path, bed = FALSE), ssmr_error_file = function(e) NULL)
    if (any(grepl(intron_name, source$genes$gene))) {
      return(source)
    }
    refuse_file(path, NA, if (file.size(path) == 0) "The file holds no data." else paste(
      "No header has the columns #chr, start, end and phenotype_id, then the samples.",
      "A matrix of expression needs `positions`; a table of traits needs a column of the donors."
    ))
  }
  with_genes_in_rows(open_phenotype_file(path, bed = FALSE), positions, new_refusal(what, path))
}

# The names of the genes show which way a matrix lies.
with_genes_in_rows <- function(source, positions, refuse) {
  found <- function(names) sum(!is.na(find_positions(names, positions)))
  if (found(source$genes$gene) >= found(source$donors)) {
    return(source)
  }
  new_response_source(
    new_table(gene = source$donors), check_donors(source$genes$gene, refuse),
    values = t(read_stored(source, seq_len(nrow(source$genes))))
  )
}
