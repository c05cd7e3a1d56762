# The measurements that the benchmarks share. A locus is a list with `X` and `Y`.

bench_page <- function() {
  if (Sys.getenv("WRITE") == "true") "docs/performance.md"
}

seconds_of <- function(code) {
  start <- Sys.time()
  force(code)
  as.double(Sys.time() - start, units = "secs")
}

# The processor time of this process and of the workers that it forks. A worker's time is known only
# once it has ended.
core_seconds_of <- function(code) {
  times <- system.time({
    force(code)
    Sys.sleep(1)
  })
  sum(times[c("user.self", "sys.self", "user.child", "sys.child")])
}

median_seconds <- function(job, times = 5) {
  stats::median(vapply(seq_len(times), function(i) seconds_of(job()), 0))
}

# What a user runs: from matrices to the two main tables.
fine_map <- function(locus, seed = 1, ...) {
  fit <- suppressMessages(ssmr(locus$X, locus$Y, prior = tissue_prior(), seed = seed, ...))
  ssmr_credible_sets(fit)
  ssmr_pip(fit)$pip
}

# The mean time over seeds, since runs differ in length, and each run's largest error.
time_ssmr <- function(locus, seeds = 20, method = "exact", check = TRUE) {
  control <- ssmr_control(if (check) 0.001 else 0.01, threads = 2)
  long <- suppressWarnings(fine_map(locus, 0, method = method, control = control))
  gc()
  runs <- vapply(seq_len(seeds), function(seed) {
    c(seconds_of(pip <- fine_map(locus, seed, method = method)), max(abs(pip - long)))
  }, c(0, 0))
  list(seconds = mean(runs[1, ]), errors = runs[2, ])
}

# The megabytes by which a call raises the peak resident memory. It runs in a fresh process, where
# no freed memory is left to use again. Only Linux says.
peak_megabytes <- function(call) {
  if (!file.exists("/proc/self/clear_refs")) {
    return(NA)
  }
  path <- tempfile()
  on.exit(unlink(path))
  saveRDS(call, path, compress = FALSE)
  as.double(system2(file.path(R.home("bin"), "Rscript"), c("bench/memory.R", path), stdout = TRUE))
}

locus_megabytes <- function(locus) {
  peak_megabytes(call("fine_map", locus[c("X", "Y")]))
}

# A simulated locus with stored doubles, as most readers give them, and effects of a set strength.
simulated_locus <- function(samples, variants, responses = 3, signals = 3, z = 8, seed = 1) {
  effect <- z / sqrt(0.3 * sum(samples))
  locus <- ssmr_simulate(samples, variants, responses, signals = 0, seed = seed)
  set.seed(seed)
  common <- which(abs(colMeans(locus$X) - 1) < 0.7)
  causal <- common[round(seq(0.1, 0.9, length.out = signals) * length(common))]
  Y <- locus$Y + effect * drop(locus$X[, causal, drop = FALSE] %*% rep_len(c(1, -1), signals))
  X <- locus$X + 0
  if (is.null(locus$subgroup)) {
    return(list(X = X, Y = Y))
  }
  list(X = split.data.frame(X, locus$subgroup), Y = split.data.frame(Y, locus$subgroup))
}

describe_size <- function(locus) {
  X <- if (is.list(locus$X)) locus$X else list(locus$X)
  cells <- if (is.list(locus$Y)) sum(vapply(locus$Y, ncol, 0)) else ncol(locus$Y)
  paste(
    prettyNum(c(sum(vapply(X, nrow, 0)), ncol(X[[1]]), cells), big.mark = ","), collapse = " x "
  )
}
