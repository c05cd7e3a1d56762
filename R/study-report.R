#' A report of a study, as one web page
#'
#' Writes a page to send to a colleague: counts, warnings, what was left out, the prior, sharing
#' between tissues, a searchable table of signals, and plots of the top genes. It needs the package
#' htmltools. The page makes no request to a network.
#'
#' It names the study's files, and up to ten donors for each reason that left some out. It holds no
#' donor's genotypes or responses. An unfinished run gives the genes so far, with a warning.
#'
#' @param results The results of [ssmr_map()], or their folder.
#' @param file The page to write. It may replace only an earlier report.
#' @param genes The number of top genes to plot, or their names.
#' @param gwas A GWAS, as [ssmr_coloc()] takes it, for a part on the genes that share its signals.
#' @return `file`, invisibly.
#' @examplesIf requireNamespace("htmltools", quietly = TRUE)
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' results <- ssmr_map(ssmr_study(files$genotypes, files$responses))
#' ssmr_report(results, tempfile(fileext = ".html"), genes = 2)
#' @export
ssmr_report <- function(results, file = "ssmr-report.html", genes = 10, gwas = NULL) {
  need_package("htmltools", "`ssmr_report()`")
  if (is_path(check_given(results, "results"))) {
    results <- ssmr_results(check_folder_name(results, "results"), finished = FALSE)
  }
  results <- check_results(results)
  path <- check_report_path(file)
  run <- read_run(results)
  plotted <- genes_to_plot(genes, run)
  run$coloc <- if (!is.null(gwas)) ssmr_coloc(gwas, results)
  if (!is.null(run$unfinished)) {
    warn("unfinished", run$unfinished, "Call `ssmr_map()` again to go on.")
  }
  write_report(report_page(run, plotted), path)
  invisible(file)
}

# What the sections of the page share.
read_run <- function(results) {
  genes <- ssmr_genes(results)
  words <- if ("ld" %in% names(results$fingerprints)) {
    list(gene = "locus", genes = "loci", tissue = "trait", tissues = "traits")
  } else {
    list(gene = "gene", genes = "genes", tissue = "tissue", tissues = "tissues")
  }
  list(
    results = results, manifest = results_manifest(results), genes = genes,
    signals = ssmr_signals(results), words = words,
    unfinished = if (nrow(genes) < results$planned) {
      sprintf(
        "The run has not finished: this report has %s of its %s %s.", whole_number(nrow(genes)),
        whole_number(results$planned), words$genes
      )
    }
  )
}

# Rows of the table of genes.
genes_to_plot <- function(genes, run) {
  if (is.character(genes) || is.factor(genes)) {
    return(find_genes(genes, run$genes$gene, "genes"))
  }
  count <- check_number(
    genes, "genes", "a count, or the names of genes", function(x) x >= 0 & x == round(x)
  )
  utils::head(ranked_genes(run), count)
}

report_page <- function(run, plotted) {
  sections <- list(
    Summary = summary_section(run), Warnings = warnings_section(run), Data = data_section(run),
    Prior = prior_section(run), Sharing = sharing_section(run),
    Signals = signals_section(run, plotted), Loci = loci_section(run, plotted)
  )
  if (!is.null(run$coloc)) {
    sections <- append(
      sections, list(Colocalisation = coloc_section(run$coloc, length(plotted))), 1L
    )
  }
  html_page(
    paste(c("Fine-mapping report", basename(c(run$results$path, character()))), collapse = ": "),
    sections,
    if (!is.null(run$unfinished)) html_tag("p", run$unfinished, class = "alert"),
    sprintf(
      "Fitted by ssmr %s. Report made on %s by ssmr %s.", run$manifest$release, Sys.Date(),
      getNamespaceVersion("ssmr")
    )
  )
}

# How every report starts, and so how one is known.
report_mark <- "<!DOCTYPE html>\n<!-- A report of ssmr_report(), which may replace it. -->\n"

check_report_path <- function(file) {
  if (!is_path(file) || file %in% c(NA, "") || endsWith(file, "/")) {
    refuse_argument("file", "the name of one file", file)
  }
  path <- path.expand(file)
  is_link <- !Sys.readlink(path) %in% c("", NA)
  if (any(file.exists(path), is_link) && !is_report(path)) {
    abort(
      "conflict", sprintf("%s exists, and is not a report of `ssmr_report()`.", name_some(file)),
      "Nothing was changed. Choose another `file`."
    )
  }
  if (!dir.exists(dirname(path))) {
    refuse_output(file, "Its folder does not exist")
  }
  if (is_link) normalizePath(path) else path
}

is_report <- function(path) {
  mark <- charToRaw(report_mark)
  readable <- !dir.exists(path) && isTRUE(file.size(path) > 0) && file.access(path, 4L) == 0L
  # An absolute path is never taken for a URL or for "stdin".
  readable && identical(readBin(normalizePath(path), "raw", length(mark)), mark)
}

write_report <- function(page, path) {
  bytes <- c(charToRaw(report_mark), charToRaw(enc2utf8(htmltools::doRenderTags(page))))
  staged <- staged_path(dirname(path))
  on.exit(unlink(staged, expand = FALSE))
  try(suppressWarnings(writeBin(bytes, staged)), silent = TRUE)
  if (!isTRUE(file.size(staged) == length(bytes))) {
    refuse_output(path, "The folder is full, or may not be written to")
  }
  # Another file may have taken the name while the figures were drawn.
  commit_staged(staged, check_report_path(path))
}
