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

# The value of `job(genes, for_each_gene, name, settings)` for each of the named batches, in order.
# `for_each_gene(f)` gives the outcome of `f(data, seed)` for each of the batch's `genes`,
# except those whose outcomes it is given as `known`, by name.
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
  tasks <- split_tasks(batches, expected_work(study), workers)
  values <- if (is.null(workers)) {
    lapply(tasks, function(task) run_task(new_task(study, task), job, settings, advance))
  } else {
    run_on_workers(study, tasks, job, settings, workers, advance)
  }
  do.call(c, unname(values))
}

# Each task costs a fork or a place in a queue. So tasks start large, and shrink to balance the
# load. A cluster deals all tasks to its jobs at once, by count, so there they are equal, and as
# many for each job. `work` is that of each gene.
split_tasks <- function(batches, work, workers) {
  jobs <- if (is.null(workers)) 1 else BiocParallel::bpnworkers(workers)
  work <- vapply(batches, function(genes) sum(work[genes]), 0)
  most <- max(1, task_genes %/% max(lengths(batches)))
  before <- cumsum(work) - work / 2
  if (inherits(workers, "BatchtoolsParam")) {
    count <- jobs * ceiling(length(batches) / (most * jobs))
    repeat {
      task <- floor(count * before / sum(work))
      if (max(tabulate(task + 1)) <= 2 * most) {
        return(split(batches, task))
      }
      count <- count + jobs
    }
  }
  shares <- if (is.null(workers)) 1 else 1.5 * jobs
  task <- integer()
  while (length(task) < length(batches)) {
    left <- cumsum(work[seq(length(task) + 1L, length(work))])
    wanted <- max(left[length(left)] / shares, sum(work) / (8 * shares))
    task <- c(task, rep(length(task), min(most, sum(left < wanted) + 1L)))
  }
  split(batches, task[seq_along(batches)])
}

new_task <- function(study, batches) {
  indices <- unlist(batches, use.names = FALSE)
  list(study = select_loci(study, indices), batches = lapply(batches, match, indices))
}

run_task <- function(task, job, settings, tick) {
  locus <- open_loci(check_unchanged(task$study))
  with_reuse(Map(function(indices, name) {
    genes <- take_table(task$study$genes, indices)
    genes$seed <- gene_seeds(genes$gene, settings$seed)
    job(genes, name = name, settings = settings, for_each_gene = function(f, known = NULL) {
      outcomes <- lapply(stats::setNames(seq_along(indices), genes$gene), function(i) {
        outcome <- known[[genes$gene[i]]]
        if (is.null(outcome)) outcome <- attempt(f(locus(indices[i]), genes$seed[i]), task$study)
        tick()
        outcome
      })
      # A file that was replaced meanwhile may have served some of these genes.
      check_unchanged(task$study)
      outcomes
    })
  }, task$batches, names(task$batches)))
}

# An error comes back as a value, since BiocParallel would strip it of its class.
run_remote_task <- function(task, job, settings) {
  tryCatch(
    list(number = task$number, values = run_task(task, job, settings, function() NULL)),
    error = function(error) list(error = error)
  )
}

# What a worker is sent. It travels without the package's namespace, and so uses only base R.
start_remote_task <- function(task, job, settings, release) {
  found <- tryCatch(as.character(getNamespaceVersion(loadNamespace("ssmr"))), error = identity)
  if (identical(found, release)) {
    return(get("run_remote_task", asNamespace("ssmr"))(task, job, settings))
  }
  list(unloaded = list(
    host = Sys.info()[["nodename"]], libraries = .libPaths(),
    reason = if (is.character(found)) paste("It has version", found) else conditionMessage(found)
  ))
}

refuse_unloaded <- function(worker, release) {
  abort(
    c("worker", "worker_package"),
    sprintf("A worker on %s cannot load ssmr %s.", name_some(worker$host), release), worker$reason,
    sprintf("Its R libraries are %s.", name_some(worker$libraries, Inf)),
    "Install the package there, or name its library in `R_LIBS`. No finished gene is lost."
  )
}

run_on_workers <- function(study, tasks, job, settings, workers, advance) {
  values <- vector("list", length(tasks))
  sent <- 0L
  failure <- NULL
  unloaded <- NULL
  release <- as.character(getNamespaceVersion("ssmr"))
  next_task <- function() {
    if (sent < length(tasks) && is.null(failure) && is.null(unloaded)) {
      sent <<- sent + 1L
      c(new_task(study, tasks[[sent]]), number = sent)
    }
  }
  collect <- function(nothing, result) {
    if (!is.null(result$unloaded)) {
      unloaded <<- result$unloaded
    } else if (is.null(result$number)) {
      failure <<- if (inherits(result, "condition")) result else result$error
    } else {
      values[[result$number]] <<- result$values
      advance(sum(lengths(tasks[[result$number]])))
    }
    nothing
  }
  tryCatch(
    BiocParallel::bpiterate(
      next_task, `environment<-`(start_remote_task, baseenv()), job = job, settings = settings,
      release = release, REDUCE = collect, init = NA, BPPARAM = workers
    ),
    error = function(error) failure <<- error
  )
  if (!is.null(unloaded)) {
    refuse_unloaded(unloaded, release)
  }
  check_delivered(values, failure)
}

check_delivered <- function(values, failure) {
  if (inherits(failure, "ssmr_error")) {
    stop(failure)
  }
  if (!is.null(failure) || any(lengths(values) == 0L)) {
    abort(
      "worker", "A worker stopped before it had finished its genes.",
      if (!is.null(failure)) conditionMessage(failure),
      "It may have been cancelled, or run out of memory or time.",
      "`ssmr_map()` goes on from here if called again."
    )
  }
  values
}

# The seed follows the gene's name, so neither the other genes nor the workers change its result.
gene_seeds <- function(genes, seed) {
  hashes <- fingerprint(lapply(enc2utf8(bare_gene(genes)), list, seed))
  strtoi(substr(hashes, 1L, 7L), 16L)
}

# The `value` of some code or its `error`, and its `warnings` as one text.
# Only our own errors are the gene's. Others, such as a lack of memory or a time limit, and a file
# that has gone, would not recur on a second try, so they stop the run.
attempt <- function(code, study) {
  warnings <- NULL
  old <- options(ssmr.progress = FALSE)
  on.exit(options(old))
  outcome <- withCallingHandlers(
    tryCatch(list(value = code), ssmr_error = function(error) list(error = error)),
    ssmr_warning = function(warning) {
      warnings <<- c(warnings, first_line(warning))
      invokeRestart("muffleWarning")
    },
    ssmr_message = function(message) invokeRestart("muffleMessage")
  )
  if (inherits(outcome$error, "ssmr_error_file")) {
    check_unchanged(study)
  }
  outcome$warnings <- if (is.null(warnings)) NA_character_ else paste(warnings, collapse = " ")
  outcome
}

# Checks on the study what would otherwise fail every gene, one at a time.
gene_settings <- function(study, prior, method, alpha, control, seed) {
  design <- design_of(study)
  prior <- check_prior(prior)
  for (name in c("inclusion", "weights")) {
    if (length(prior[[name]]) > 1L && is.null(names(prior[[name]]))) {
      abort("argument", sprintf("For a study, the prior's `%s` must be named by variant.", name))
    }
  }
  method <- check_choice(method, "method", c("exact", "abf"))
  # The results then say which prior they had.
  prior$responses <- if (has_distinct_traits(prior, design)) "traits" else "tissues"
  resolve_effect_prior(prior, design, needs_scores(prior, design, method))
  if (method == "abf" && isTRUE(design$ragged)) {
    abort(
      "unsupported", "`method = \"abf\"` needs the same donors and covariates in every tissue.",
      "Use `method = \"exact\"`."
    )
  }
  list(
    prior = prior, method = method,
    alpha = stats::setNames(check_alpha(alpha, design), design$subgroups),
    control = check_class(control, "control", "ssmr_control"),
    seed = check_count(seed, "seed", -.Machine$integer.max)
  )
}
