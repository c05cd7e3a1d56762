#' A genome-wide study, from summary statistics
#'
#' Finds the loci in whole files of statistics. The result goes wherever an [ssmr_study()] does, and
#' its tables call a locus a `gene`.
#'
#' Tables with a column of genes are QTLs: each gene is a locus, to which a GWAS table adds its rows
#' in that stretch. Index large files with tabix, or they are read many times. Other tables have a
#' locus around each significant variant, and those that overlap are merged. Tables without
#' positions take them from `ld`.
#'
#' @param tables,n,columns,cases,controls,var_y,ld_samples,suspects As in [ssmr_sumstats()].
#' @param ld Genotype files, or a list of these by subgroup.
#' @param regions Your own loci: text such as `"1:55000000-56000000"`, a `GRanges`, a data frame or
#'   a BED file. For QTLs they are named by gene.
#' @param genes For QTLs, the genes to keep; by default all.
#' @param window The bases to each side of a significant variant.
#' @param threshold The p-value at which a variant is significant.
#' @param residual_cor As in [ssmr_sumstats()]. The default is estimated from variants outside the
#'   significant loci, or in each locus if those are too few.
#' @return A study, with its loci as `genes`, and the correlations as `settings$residual_cor`.
#' @seealso `vignette("summary-statistics")`
#' @examples
#' files <- ssmr_simulate_sumstats(tempfile(), loci = 2, seed = 1)
#' ssmr_sumstats_study(files$tables, ld = files$panel)
#' @export
ssmr_sumstats_study <- function(tables, ld, n = NULL, regions = NULL, genes = NULL, window = 5e5,
                                threshold = 5e-8, residual_cor = NULL, columns = NULL,
                                cases = NULL, controls = NULL, var_y = NULL, ld_samples = NULL,
                                suspects = c("drop", "keep")) {
  window <- check_count(window, "window", 0L)
  threshold <- check_number(threshold, "threshold", "between 0 and 1", function(x) x > 0 & x < 1)
  panels <- open_panels(check_given(ld, "ld"))
  if (!all(vapply(panels, is_genotype_panel, NA))) {
    refuse_argument("ld", "genotype files, since a matrix holds only one locus", ld)
  }
  sheets <- open_sheets(check_given(tables, "tables"), columns, NULL, panels)
  panels <- spread_over(panels, names(sheets), "ld", "subgroup")
  responses <- common_responses(sheets)
  settings <- list(
    n = n, residual_cor = residual_cor, var_y = var_y, ld_samples = ld_samples, cases = cases,
    controls = controls, suspects = check_choice(suspects, "suspects", c("drop", "keep"))
  )
  given <- spread_arguments(settings, names(sheets), list(all = responses, measured = responses))
  surveys <- Map(survey_subgroup, sheets, panels, threshold)
  panels[] <- lapply(surveys, attr, "panel")
  if (is.null(residual_cor)) {
    settings$residual_cor <- lapply(surveys, estimate_overlap, window)
  } else {
    settings$residual_cor <- stats::setNames(lapply(given, function(own) {
      if (!is.null(own$residual_cor)) `dimnames<-`(own$residual_cor, list(responses, responses))
    }), names(sheets))
  }
  loci <- find_loci(unlist(unname(surveys), FALSE), panels, regions, genes, window)
  study <- structure(class = c("ssmr_sumstats_study", "ssmr_study"), c(loci, list(
    format_version = format_version, sheets = sheets, panels = panels, settings = settings,
    samples = unlist(Map(study_samples, surveys, given)),
    build = common_build(list(regions = declared_builds(regions)))
  )))
  paths <- lapply(unlist(unname(sheets), FALSE), function(own) if (is_path(own$source)) own$source)
  paths <- unlist(c(paths, lapply(panels, `[[`, "files")), use.names = FALSE)
  study$stamps <- stamps_of(unique(paths))
  study$fingerprints <- fingerprint_sumstats_study(study)
  study
}

common_responses <- function(sheets) {
  responses <- names(sheets[[1L]])
  if (!all(vapply(sheets, function(own) identical(names(own), responses), NA))) {
    abort("unsupported", "Every subgroup of `tables` must have the same responses, in one order.")
  }
  responses
}

# The largest size of a subgroup's responses, which sets the grid of a learned prior.
study_samples <- function(surveys, given) {
  sizes <- Map(function(survey, t) {
    rows <- survey$rows
    sizes <- c(given$n[t], given$cases[t] + given$controls[t], max(0, rows[["n"]], na.rm = TRUE))
    size <- sizes[which(sizes > 0)[1L]]
    if (is.na(size) && all(is.na(rows$se))) {
      abort("argument", sprintf("`n` is needed for %s.", name_some(names(surveys)[t])))
    }
    if (is.na(size)) assumed_size(0, rows$se) else size
  }, surveys, seq_along(surveys))
  max(unlist(sizes))
}

fingerprint_sumstats_study <- function(study) {
  content <- function(sheet) {
    source <- if (is_path(sheet$source)) file_contents(sheet$source) else sheet$source
    list(source, sheet$roles, sheet$response)
  }
  fingerprint(list(
    tables = lapply(study$sheets, lapply, content),
    ld = lapply(study$panels, function(panel) file_contents(panel$files)),
    "sizes or correlations" = list(study$settings, labels_of(study$settings)), loci = study$genes
  ))
}

#' @export
design_of.ssmr_sumstats_study <- function(data) {
  responses <- names(data$sheets[[1L]])
  groups <- names(data$sheets)
  # A locus costs about what one of a few hundred donors does, whatever the size of the study.
  list(
    subgroups = groups, all_subgroups = groups, responses = responses, measured = responses,
    samples = data$samples, observations = 2048 * length(responses) * length(groups),
    ragged = FALSE,
    tissues = all(
      vapply(unlist(data$sheets, FALSE), function(own) !is.null(own$roles[["gene"]]), NA)
    )
  )
}

#' @export
select_loci.ssmr_sumstats_study <- function(study, indices) {
  study$genes <- take_table(study$genes, indices)
  study$sizes <- study$sizes[indices]
  study$left_out <- NULL
  study
}

# The most rows of all tables that are held at once.
held_rows <- 2e6

#' @export
open_loci.ssmr_sumstats_study <- function(study) {
  read_in_runs(study, floor(cumsum(study$sizes) / held_rows), read_loci, sumstats_locus)
}

locus_ranges <- function(genes) {
  new_table(chrom = genes$chrom, start = genes$window_start, end = genes$window_end)
}

# For each table of each subgroup, the rows of some loci as `read_sheet()` gives them.
read_loci <- function(study, indices) {
  genes <- take_table(study$genes, indices)
  ranges <- locus_ranges(genes)
  Map(function(sheets, panel) {
    lapply(sheets, function(sheet) {
      wanted <- if (is.null(sheet$place)) {
        list(names = enc2utf8(names_within(panel, ranges)))
      } else {
        list(ranges = ranges)
      }
      found <- read_sheet(sheet, c(wanted, list(genes = genes$gene)), panel$chromosomes)
      c(found, list(places = if (!is.null(sheet$place)) row_places(sheet, found$columns)))
    })
  }, study$sheets, study$panels)
}

sumstats_locus <- function(study, index, rows) {
  gene <- study$genes$gene[index]
  region <- locus_ranges(take_table(study$genes, index))
  panels <- lapply(study$panels, cut_panel, region)
  sources <- Map(function(sheets, rows, panel) {
    unname(Map(function(sheet, found) {
      one_trait(sheet_columns(sheet, rows_of_locus(found, gene, region, panel)), gene)
    }, sheets, rows))
  }, study$sheets, rows, panels)
  data <- join_sumstats(sources, panels, study$settings, region, gene)
  of_genes <- vapply(study$sheets[[1L]], function(sheet) !is.null(sheet$roles[["gene"]]), NA)
  data$own <- if (any(of_genes)) names(which(of_genes))
  data
}

rows_of_locus <- function(found, gene, region, panel) {
  columns <- found$columns
  rows <- if (is.null(found$places)) {
    which(as_text(columns$variant) %in% panel$variants$variant)
  } else {
    near <- which(found$places$pos >= region$start & found$places$pos <= region$end)
    ranges <- merge_ranges(if (found$apart) region else under_all_codes(region))
    near[is_within(take_table(found$places, near), ranges)]
  }
  if (!is.null(columns[["gene"]])) {
    rows <- rows[bare_gene(as_text(columns[["gene"]][rows])) %in% bare_gene(gene)]
  }
  take_found(found, rows)
}

#' @export
print.ssmr_sumstats_study <- function(x, ...) {
  x <- check_stored(x, "study")
  design <- design_of(x)
  count <- nrow(x$genes)
  cat(sprintf("<ssmr_sumstats_study> %d %s\n", count, if (count == 1L) "locus" else "loci"))
  cat(wrap_line("Loci", name_some(x$genes$gene)))
  for (i in seq_along(x$sheets)) {
    where <- if (length(x$sheets) > 1L) paste(" in", design$subgroups[i])
    panel <- x$panels[[i]]
    shared <- x$settings$residual_cor[[i]]
    shared <- if (!is.null(shared)) shared[upper.tri(shared)]
    cat(
      unlist(lapply(x$sheets[[i]], function(sheet) {
        wrap_line(paste0("Columns of ", sheet$response, where), describe_sheet(sheet))
      })),
      wrap_line(paste0("LD", where), c(panel$description, count_of(length(panel$donors), "donor"))),
      wrap_line(
        paste0("Correlation of null z-scores", where),
        if (length(shared)) paste(unique(sprintf("%.2f", range(shared))), collapse = " to ")
      ),
      sep = ""
    )
  }
  if (NROW(x$left_out)) print_left_out(x$left_out)
  invisible(x)
}
