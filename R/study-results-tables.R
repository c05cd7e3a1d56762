# The object of results, and the tables of its batches.

# Results have a `path`, or else their tables are `held`.
new_results <- function(manifest, genes, batches, path = NULL, held = NULL) {
  check_results(structure(
    list(
      format_version = manifest$format_version, path = path, prior = manifest$settings$prior,
      tissues = manifest$tissues, genes = genes,
      planned = length(manifest$genes), batch = rep(names(batches), lengths(batches)),
      fingerprints = manifest$fingerprints,
      thresholds = unlist(manifest$settings[c("min_pip", "min_effect_pip")]), held = held
    ),
    class = "ssmr_results"
  ))
}

# The version stays, since the folder's files do.
#' @export
migrate.ssmr_results <- function(object) {
  replace(object, "genes", list(with_columns(object$genes, no_genes())))
}

check_results <- function(results) {
  check_stored(check_class(results, "results", "ssmr_results", "ssmr_map"), "results folder")
}

results_manifest <- function(results) {
  if (is.null(results$path)) {
    return(results$held$manifest)
  }
  manifest <- read_manifest(results$path)
  if (!identical(manifest$fingerprints, results$fingerprints)) {
    refuse_file(results$path, NA, "It now holds another run; open it with `ssmr_results()`.")
  }
  manifest
}

# One part of a batch: its tables, by gene.
results_batch <- function(results, name, part) {
  held <- results$held$batches[[name]][[part]]
  (if (is.null(held)) read_batch(results$path, name, part) else held)$by_gene
}

# One stored table for some genes, in the order of the genome.
#' @export
table_of.ssmr_results <- function(fit, name, genes, build) {
  part <- c(table_parts, coloc = "signals", phenome = "signals", weights = "variants")[[name]]
  tables <- for_each_batch(check_results(fit), genes, part, unpack_table, name)
  bind_tables(c(list(empty_table(name)), tables))
}

# The values of `f(by_gene, ...)`, for the batches that have some of `genes`. Each gene has its
# tables from some `parts` of its batch.
for_each_batch <- function(results, genes, parts, f, ...) {
  results_manifest(results)
  known <- results$genes$gene
  indices <- if (is.null(genes)) seq_along(known) else find_genes(genes, known, "genes")
  Map(function(batch, chosen) {
    by_gene <- do.call(Map, c(c, lapply(parts, results_batch, results = results, name = batch)))
    f(by_gene[names(by_gene) %in% chosen], ...)
  }, sort(unique(results$batch[indices])), split(known[indices], results$batch[indices]))
}

# The cells of a gene that every tissue has.
results_cells <- function(results) {
  subgroups <- names(results_manifest(results)$settings$alpha)
  design <- list(subgroups = subgroups, all_subgroups = subgroups, responses = results$tissues)
  design_cells(design, results$tissues)
}

#' @export
contrasts_of.ssmr_results <- function(x, cells, genes) {
  known <- results_cells(check_results(x))
  labels <- contrasted_cells(cells, known)
  tables <- for_each_batch(x, genes, "signals", function(by_gene) {
    unname(Map(function(stored, gene) {
      if (!all(stored[["conditional"]]$cells %in% known$label)) {
        abort("unsupported", "With `groups`, take contrasts from each gene's own fit.")
      }
      table <- contrast_table(stored$signals, stored[["conditional"]], labels)
      new_table(gene = rep(gene, nrow(table)), table)
    }, by_gene, names(by_gene)))
  })
  bind_tables(c(list(empty_table("contrast")), unlist(tables, FALSE)))
}

# The `cell` that each row of a table is filed under, and its `trait` there. That is its gene, or
# else a phenotype of a group, which other programs take for a gene of its own. `known` comes from
# `results_cells()`.
row_traits <- function(table, known) {
  tissues <- unique(known$response)
  responses <- unique(table$response)
  tissue <- vapply(responses, function(response) {
    fits <- tissues[response == tissues | startsWith(response, paste0(tissues, " "))]
    c(fits[which.max(nchar(fits))], tissues[1L])[1L]
  }, "", USE.NAMES = FALSE)
  prefixed <- startsWith(responses, paste0(tissue, " "))
  trait <- ifelse(prefixed, substring(responses, nchar(tissue) + 2L), responses)
  own <- match(table$response, responses)
  cells <- list(subgroup = table$subgroup, response = tissue[own])
  list(
    cell = cell_labels(cells, length(unique(known$subgroup)), length(tissues)),
    trait = ifelse((responses == tissue)[own], table$gene, trait[own])
  )
}
