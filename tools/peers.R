# The other fine-mapping programs, as the benchmarks and the validation call them.

has_package <- function(name) {
  suppressMessages(requireNamespace(name, quietly = TRUE))
}

quietly <- function(value) {
  suppressWarnings(suppressMessages(value))
}

tissue_prior <- function(...) {
  ssmr_prior(..., responses = "tissues")
}

# One fit for each response, with the defaults.
run_susie <- function(X, Y) {
  lapply(seq_len(ncol(Y)), function(t) quietly(susieR::susie(X, Y[, t], L = 10)))
}

run_mvsusie <- function(X, Y, ...) {
  prior <- mvsusieR::create_mixture_prior(R = ncol(Y))
  quietly(mvsusieR::mvsusie(X, Y, L = 10, prior_variance = prior, verbosity = 0, ...))
}

# The program that SBAMS_MVLR or SBAMS_SSLR names, or NULL.
sbams_program <- function(subgroups) {
  path <- Sys.getenv(if (subgroups > 1) "SBAMS_SSLR" else "SBAMS_MVLR")
  if (file.exists(path)) path
}

# The seconds of 25,000 + 50,000 steps with the paper's grid.
time_sbams <- function(locus) {
  files <- c(data = tempfile(), grid = tempfile(), out = tempfile())
  on.exit(unlink(files))
  several <- length(locus$X) > 1
  lines <- function(keyword, table, group) {
    paste(keyword, colnames(table), if (several) group, apply(table, 2, paste, collapse = " "))
  }
  writeLines(unlist(c(
    Map(lines, "pheno", locus$Y, names(locus$Y)), Map(lines, "geno", locus$X, names(locus$X))
  )), files[["data"]])
  writeLines(do.call(paste, ssmr::ssmr_grid()[c("phi", "omega")]), files[["grid"]])
  arguments <- c(
    "-d", files[["data"]], "-g", files[["grid"]], "-o", files[["out"]], if (several) "-meta",
    "-abf 0.5 -b 25000 -r 50000"
  )
  program <- sbams_program(length(locus$X))
  seconds <- system.time(system2(program, arguments, stdout = FALSE, stderr = FALSE))[["elapsed"]]
  # Its exit status says nothing of success.
  stopifnot("SBAMS wrote no result" = file.size(files[["out"]]) > 0)
  seconds
}
