# The nominal statistics of all pairs of a study.
#
# In each tissue, a few neighbouring genes are the responses of one locus, so that its genotypes are
# adjusted once for all. Their rows wait until no later gene can have an earlier position, so that
# each file is sorted as it is written.

#' @export
scan_of.ssmr_study <- function(data, threads, out, overwrite, ...) {
  study <- check_study(data)
  if (inherits(study, "ssmr_sumstats_study")) {
    abort("unsupported", "A study of summary statistics has its nominal statistics already.")
  }
  if (is.null(out)) {
    abort("argument", "The scan of a study needs `out`, a folder for its statistics.")
  }
  if (any(study$genes$window_start >= 2^29)) {
    abort("limit", "A tabix index ends at position 536,870,912, and some genes lie beyond it.")
  }
  cells <- design_cells(design_of(study))$label
  paths <- file.path(check_folder_name(out), paste0(plain_names(cells), ".nominal.tsv.gz"))
  write_files(c(paths, paste0(paths, ".tbi")), overwrite, function(staged) {
    header <- header_table(nominal_columns)
    for (i in seq_along(paths)) stage_rows(header, staged[i], paths[i], TRUE, compression = "bgzip")
    scan_genes(study, cells, check_threads(threads), function(rows, i) {
      stage_rows(rows, staged[i], paths[i], compression = "bgzip")
    })
    for (i in seq_along(paths)) {
      run_engine(wrap__stage_index, staged[i], staged[length(paths) + i], length(nominal_columns))
    }
  })
  invisible(stats::setNames(paths, cells))
}

# `write(rows, i)` gets the rows of the cell `i`.
scan_genes <- function(study, cells, threads, write) {
  chrom <- bare_chromosome(window_chromosomes(study$genes))
  sorted <- order(match(chrom, chrom), study$genes$window_start)
  last <- !duplicated(chrom[sorted], fromLast = TRUE)
  settled <- replace(c(study$genes$window_start[sorted][-1L], Inf), last, Inf)
  progress <- new_progress()
  on.exit(progress$finish())
  waiting <- list()
  failed <- character()
  for (task in split(seq_along(sorted), ceiling(seq_along(sorted) / task_genes))) {
    own <- select_genes(select_loci(study, sorted[task]), seq_along(task), load = TRUE)
    with_reuse(for (run in split(seq_along(task), neighbourhoods(own$genes))) {
      span <- read_span(own, run)
      for (tissue in names(own$responses)) {
        scanned <- scan_tissue(one_tissue(own, tissue), run, span, cells, threads)
        failed <- c(failed, scanned$failed)
        waiting <- c(waiting, scanned$parts)
      }
      waiting <- write_settled(waiting, settled[task[max(run)]], write)
      progress$show(task[max(run)] / length(sorted))
    })
  }
  check_unchanged(study)
  if (length(failed)) {
    warn(
      "genes", sprintf("%s could not be scanned.", count_of(length(unique(names(failed))), "gene")),
      sprintf("%s: %s", name_some(names(failed)[1L]), failed[[1L]])
    )
  }
}

one_tissue <- function(study, tissue) {
  study$responses <- study$responses[tissue]
  study$covariates <- study$covariates[tissue]
  study$gene_rows <- study$gene_rows[, tissue, drop = FALSE]
  study$donor_rows <- study$donor_rows[, tissue, drop = FALSE]
  study
}

# The `parts` of some genes, and the reasons of those that `failed`. Each gene has its own share of
# polygenic variance, so under kinship they go one by one, as they do after a fault.
scan_tissue <- function(study, indices, span, cells, threads) {
  indices <- indices[!is.na(study$gene_rows[indices, 1L])]
  together <- is.null(study[["kinship"]]) && length(indices) <= 32L
  outcome <- if (length(indices) == 1L || (together && length(indices) > 0L)) {
    attempt(nominal_statistics(study, indices, span, cells, threads), study)
  }
  if (length(indices) > 1L && is.null(outcome$value)) {
    halves <- unname(split(indices, seq_along(indices) > length(indices) / 2))
    return(do.call(Map, c(c, lapply(halves, scan_tissue, study = study, span, cells, threads))))
  }
  # A file that lacks a gene by a fault of the machine would pass for a whole one.
  if (!is.null(outcome$error) && !inherits(outcome$error, "ssmr_error_data")) stop(outcome$error)
  list(parts = outcome$value, failed = if (!is.null(outcome$error)) {
    stats::setNames(first_line(outcome$error), study$genes$gene[indices])
  })
}

# Writes the rows before a position, and gives the parts that have more.
write_settled <- function(parts, before, write) {
  files <- vapply(parts, `[[`, 0L, "file")
  ends <- vapply(parts, function(part) findInterval(before - 0.5, part$rows$pos), 0L)
  starts <- vapply(parts, `[[`, 0L, "written")
  for (file in unique(files[ends > starts])) {
    rows <- bind_tables(lapply(which(files == file & ends > starts), function(i) {
      take_table(parts[[i]]$rows, (starts[i] + 1L):ends[i])
    }))
    write(take_table(rows, order(rows$pos)), file)
  }
  Filter(function(part) part$written < nrow(part$rows), Map(`[[<-`, parts, "written", ends))
}
