# Shares batches of genes among workers. A task is a run of batches with only its part of the study.

# The most genes whose responses a worker holds at once.
task_genes <- 256L

check_workers <- function(workers) {
  if (!is.null(workers)) {
    need_package("BiocParallel", "`BPPARAM`")
    if (!methods::is(workers, "BiocParallelParam")) {
      refuse_argument("BPPARAM", "NULL, or such as `BiocParallel::MulticoreParam(2)`", workers)
    }
  }
  workers
}

# Consecutive genes, fewer where each takes long, so that a killed run loses little.
split_batches <- function(study, places = seq_len(nrow(study$genes))) {
  size <- min(32, ceiling(2^15 / sum(tissue_donors(study))), ceiling(length(places) / 32))
  batches <- split(places, ceiling(seq_along(places) / size))
  stats::setNames(batches, sprintf("%06d", seq_along(batches)))
}

# The value of `job(study, places, name, settings, tick)` for each of the named batches, in order.
# `job` is a function of the package, so that no environment travels with it.
run_batches <- function(study, batches, job, settings, workers, activity) {
  total <- sum(lengths(batches))
  done <- 0
  progress <- new_progress(function(fraction) {
    sprintf("%s, %s of %s", activity, format(done, big.mark = ","), count_of(total, "gene"))
  })
  on.exit(progress$finish())
  advance <- function(genes = 1) {
    done <<- done + genes
    progress$show(done / total)
  }
  tasks <- split_tasks(batches, workers)
  values <- if (is.null(workers)) {
    lapply(tasks, function(task) run_task(new_task(study, task), job, settings, advance))
  } else {
    run_on_workers(study, tasks, job, settings, workers, advance)
  }
  do.call(c, unname(values))
}

# Each task costs a fork or a place in a queue. So tasks start large, and shrink to balance the
# load.
split_tasks <- function(batches, workers) {
  shares <- if (is.null(workers)) 1 else 1.5 * BiocParallel::bpnworkers(workers)
  most <- max(1, task_genes %/% max(lengths(batches)))
  least <- ceiling(length(batches) / (8 * shares))
  task <- integer()
  while (length(task) < length(batches)) {
    size <- min(most, max(least, ceiling((length(batches) - length(task)) / shares)))
    task <- c(task, rep(length(task), size))
  }
  split(batches, task[seq_along(batches)])
}

new_task <- function(study, batches) {
  places <- unlist(batches, use.names = FALSE)
  study <- select_genes(study, places)
  study$left_out <- NULL
  genes <- study$genes
  study$genotypes <- slice_genotypes(
    study$genotypes, genes$chrom, genes$window_start, genes$window_end
  )
  list(study = study, batches = lapply(batches, match, places))
}

run_task <- function(task, job, settings, tick) {
  study <- select_genes(check_unchanged(task$study), seq_len(nrow(task$study$genes)), load = TRUE)
  Map(
    function(places, name) job(study, places, name, settings, tick), task$batches,
    names(task$batches)
  )
}

# An error comes back as a value, since BiocParallel would strip it of its class.
run_remote_task <- function(task, job, settings) {
  tryCatch(
    list(number = task$number, values = run_task(task, job, settings, function() NULL)),
    error = function(error) list(error = error)
  )
}

run_on_workers <- function(study, tasks, job, settings, workers, advance) {
  values <- vector("list", length(tasks))
  sent <- 0L
  failure <- NULL
  next_task <- function() {
    if (sent < length(tasks) && is.null(failure)) {
      sent <<- sent + 1L
      c(new_task(study, tasks[[sent]]), number = sent)
    }
  }
  collect <- function(nothing, result) {
    if (is.null(result$number)) {
      failure <<- if (inherits(result, "condition")) result else result$error
    } else {
      values[[result$number]] <<- result$values
      advance(sum(lengths(tasks[[result$number]])))
    }
    nothing
  }
  tryCatch(
    BiocParallel::bpiterate(
      next_task, run_remote_task, job = job, settings = settings, REDUCE = collect, init = NA,
      BPPARAM = workers
    ),
    error = function(error) failure <<- error
  )
  if (inherits(failure, "ssmr_error")) {
    stop(failure)
  }
  if (!is.null(failure) || any(lengths(values) == 0L)) {
    abort(
      "worker", "A worker stopped before it had finished its genes.",
      if (!is.null(failure)) conditionMessage(failure),
      "It may have run out of memory or time. `ssmr_map()` goes on from here if called again."
    )
  }
  values
}
