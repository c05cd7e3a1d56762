# The nominal statistics of all pairs of a study.
#
# Genes go in the order of their windows. Their rows wait until no later gene can have an earlier
# position, so that each file is sorted as it is written.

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
    header <- as_table(sapply(nominal_columns, function(name) numeric(), simplify = FALSE))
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

nominal_columns <- c(
  "phenotype_id", "variant_id", "start_distance", "af", "ma_samples", "ma_count", "pval_nominal",
  "slope", "slope_se", "effect_allele", "other_allele", "chrom", "pos"
)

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
  for (run in split(seq_along(sorted), ceiling(seq_along(sorted) / task_genes))) {
    locus <- open_loci(select_loci(study, sorted[run]))
    with_reuse(for (i in seq_along(run)) {
      gene <- take_table(study$genes, sorted[run[i]])
      outcome <- attempt(nominal_statistics(locus(i), gene, cells, threads), study)
      if (!is.null(outcome$error)) {
        # A file that lacks a gene by a fault of the machine would pass for a whole one.
        if (!inherits(outcome$error, "ssmr_error_data")) stop(outcome$error)
        failed[gene$gene] <- first_line(outcome$error)
      }
      waiting <- write_settled(c(waiting, outcome$value), settled[run[i]], write)
      progress$show(run[i] / length(sorted))
    })
  }
  check_unchanged(study)
  if (length(failed)) {
    warn(
      "genes", sprintf("%s could not be scanned.", count_of(length(failed), "gene")),
      sprintf("%s: %s", name_some(names(failed)[1L]), failed[[1L]])
    )
  }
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

# A part for each measured cell, with its `rows` by position, and the number of its `file`.
nominal_statistics <- function(data, gene, files, threads) {
  prior <- ssmr_prior(activity = "all", grid = ssmr_grid(0, 1), outliers = "keep")
  problem <- new_problem(data, prior, "exact", 0.5)
  fits <- run_engine(wrap__scan_variants, problem, 0, threads = threads)$marginal
  cells <- design_cells(problem$design)
  traits <- cell_traits(cells$label, gene$gene, files)
  fits <- lapply(fits, function(values) t(matrix(values, length(cells$label))))
  counts <- do.call(Map, c(cbind, lapply(unname(data$subgroups), allele_counts)))
  df <- marginal_df(problem$design)
  variants <- data$variants
  lapply(seq_along(cells$label), function(cell) {
    slope <- fits$estimate[, cell]
    rows <- new_table(
      phenotype_id = rep(traits$trait[cell], length(slope)), variant_id = variants$variant,
      start_distance = variants$pos - start_sites(gene)$first + 0 * variants$distance,
      lapply(counts, function(own) own[, cell]),
      pval_nominal = 2 * stats::pt(-abs(slope / fits$se[, cell]), df[cell]), slope = slope,
      slope_se = fits$se[, cell], variants[c("effect_allele", "other_allele", "chrom", "pos")]
    )
    if (anyNA(slope)) rows <- take_table(rows, !is.na(slope))
    list(rows = rows, file = match(traits$tissue[cell], files), written = 0L)
  })
}

# Variants by responses, among the donors of each.
allele_counts <- function(subgroup) {
  seen <- !is.na(subgroup$Y)
  total <- function(values) unname(crossprod(values, seen))
  copies <- total(subgroup$X)
  alleles <- rep(2 * colSums(seen), each = nrow(copies))
  minor <- copies <= alleles / 2
  list(
    af = copies / unname(alleles),
    ma_samples = minor * total(subgroup$X > 0.5) + (!minor) * total(subgroup$X < 1.5),
    ma_count = round(pmin(copies, alleles - copies))
  )
}
