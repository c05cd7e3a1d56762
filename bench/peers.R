# ssmr beside the other programs.

bench_versions <- function() {
  version <- function(name) {
    if (has_package(name)) format(packageVersion(name)) else "skipped: not installed"
  }
  sbams <- function(subgroups) {
    if (is.null(sbams_program(subgroups))) "skipped: variable not set" else "found"
  }
  cpu <- if (file.exists("/proc/cpuinfo")) {
    grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
  }
  parts <- c(
    Processor = paste0(
      sub(".*: ", "", c(cpu, "unknown")[1]), ", ", parallel::detectCores(), " cores"
    ),
    R = format(getRversion()), BLAS = basename(dirname(extSoftVersion()[["BLAS"]])),
    ssmr = version("ssmr"),
    susieR = version("susieR"), mvsusieR = version("mvsusieR"), SBAMS_MVLR = sbams(1),
    SBAMS_SSLR = sbams(2)
  )
  report(table_row(Part = names(parts), Version = parts), "versions", bench_page())
}

# Each locus has its matrices in lists by subgroup.
peer_loci <- function() {
  if (!has_shared()) {
    one <- function(...) lapply(simulated_locus(...), function(table) list(all = table))
    return(list(
      "simulated, small" = one(120, 650, 2, 2), "simulated, wide" = one(75, 4800),
      "simulated, meta-analysis" = simulated_locus(rep(85, 5), 850, 1)
    ))
  }
  names <- c("gtex-blood-muscle", "sbams-example", "paper-size", "geuvadis-ly86", "geuvadis-ybey")
  lapply(stats::setNames(nm = names), function(name) {
    subgroups <- shared_data(name)$subgroups
    list(X = lapply(subgroups, `[[`, "X"), Y = lapply(subgroups, `[[`, "Y"))
  })
}

# The fastest of the settings that change its speed.
time_mvsusie <- function(X, Y) {
  min(vapply(c(FALSE, TRUE), function(precompute) {
    median_seconds(times = 3, function() {
      run_mvsusie(
        X, Y, estimate_prior_method = "simple", compute_objective = FALSE,
        precompute_covariances = precompute
      )
    })
  }, 0))
}

compare <- function(theirs, ours) {
  if (is.null(theirs)) {
    NA
  } else {
    sprintf("%s s, %sx", three_digits(theirs), three_digits(theirs / ours))
  }
}

bench_peers <- function() {
  rows <- Map(function(name, locus) {
    single <- length(locus$X) == 1
    plain <- if (single) lapply(locus, `[[`, 1) else locus
    ours <- time_ssmr(plain)
    table_row(
      Locus = name, Size = describe_size(locus), `ssmr, ms` = three_digits(1000 * ours$seconds),
      `Error, median` = decimals(stats::median(ours$errors), 3),
      `Error, worst` = decimals(max(ours$errors), 3),
      `"abf" / "exact"` = decimals(
        time_ssmr(plain, method = "abf", check = FALSE)$seconds / ours$seconds, 1
      ),
      mvsusieR = compare(
        if (single && has_package("mvsusieR")) time_mvsusie(plain$X, plain$Y), ours$seconds
      ),
      susieR = compare(
        if (single && has_package("susieR")) {
          median_seconds(function() run_susie(plain$X, plain$Y), 3)
        },
        ours$seconds
      ),
      SBAMS = compare(if (!is.null(sbams_program(length(locus$X)))) time_sbams(locus), ours$seconds)
    )
  }, names(loci <- peer_loci()), loci)
  report(bind_rows(rows), "peers", bench_page())
}

bench_large <- function() {
  locus <- simulated_locus(20000, 5000)
  row <- function(genotypes) {
    ours <- time_ssmr(locus, seeds = 5)
    pass <- median_seconds(function() crossprod(locus$X, locus$Y))
    table_row(
      Genotypes = genotypes, `ssmr, ms` = three_digits(1000 * ours$seconds),
      `Error, worst` = decimals(max(ours$errors), 3),
      susieR = compare(
        if (has_package("susieR")) seconds_of(run_susie(locus$X, locus$Y)), ours$seconds
      ),
      `ssmr / crossprod(X, Y)` = decimals(ours$seconds / pass, 1),
      `Memory, MB` = round(locus_megabytes(locus))
    )
  }
  calls <- row("hard calls")
  locus$X <- locus$X + stats::runif(length(locus$X), 0, 0.05)
  report(rbind(calls, row("dosages")), "large", bench_page())
}
