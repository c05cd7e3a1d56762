# All that the runner, the results folder and prior learning know of a study.
#
# A study is plain data of class "ssmr_study". It has a table of `genes` with the column `gene`, the
# `fingerprints` of its inputs, the `stamps` of its files, and perhaps the `build` of its genome.
# Its method of `design_of()` gives the design of a gene that every tissue has, with the number of
# its `observations`, and whether tissues differ in their donors or covariates (`ragged`).

# A study of only some genes, which is cheap to send to a worker.
select_loci <- function(study, indices) UseMethod("select_loci")

# A function that gives the data of the gene at an index. It is mostly called in order.
open_loci <- function(study) UseMethod("open_loci")

# A positive number for each gene that grows as its time does: a part that every fit has, and one in
# proportion to its window. Both grow with the tissues that measure it.
expected_work <- function(study) {
  width <- study$genes$window_end - study$genes$window_start + 1
  if (length(width) == 0L || !all(is.finite(width))) {
    width <- rep(1, nrow(study$genes))
  }
  measured <- if (is.matrix(study[["gene_rows"]])) rowSums(!is.na(study$gene_rows)) else 1
  (1 + width / stats::median(width)) * (1 + measured)
}

# A result of `open_loci()`, for loci that share one `read(study, indices)` where their `run` is the
# same. `build(study, index, shared)` makes one of them.
read_in_runs <- function(study, run, read, build) {
  latest <- list(run = -1)
  function(index) {
    if (latest$run != run[index]) {
      latest <<- list(run = run[index])
      # After a fault each locus reads its own part, so that only those with the fault fail.
      latest$shared <<- tryCatch(
        read(study, which(run == run[index])), ssmr_error = function(error) NULL
      )
    }
    build(study, index, if (is.null(latest$shared)) read(study, index) else latest$shared)
  }
}

check_study <- function(study) {
  check_unchanged(check_stored(check_class(study, "study", "ssmr_study"), "study"))
}

# Consecutive genes, fewer where each takes long, so that a killed run loses little.
split_batches <- function(study, indices = seq_len(nrow(study$genes))) {
  size <- min(32, ceiling(2^15 / design_of(study)$observations), ceiling(length(indices) / 32))
  batches <- split(indices, ceiling(seq_along(indices) / size))
  stats::setNames(batches, sprintf("%06d", seq_along(batches)))
}

# The indices of some genes, each once. `left_out` lets the error say why one is absent.
find_genes <- function(genes, known, name, left_out = NULL) {
  if (!(is.character(genes) || is.factor(genes)) || length(genes) == 0L) {
    refuse_argument(name, "the names of genes", genes)
  }
  genes <- as.character(genes)
  indices <- match(bare_gene(genes), bare_gene(known))
  if (anyNA(indices)) {
    unknown <- genes[is.na(indices)]
    reason <- left_out$reason[
      left_out$kind == "gene" & bare_gene(left_out$name) %in% bare_gene(unknown[1L])
    ]
    abort(
      "argument", sprintf("`%s` names an unknown gene: %s.", name, name_some(unknown)),
      if (length(reason)) {
        sprintf("The study left %s out: %s.", name_some(unknown[1L]), reason)
      } else {
        sprintf("The study has %s.", name_some(known))
      }
    )
  }
  unique(indices)
}
