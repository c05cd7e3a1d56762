# How the cost follows the signals, the threads and the size of the data.

bench_cases <- function() {
  rows <- lapply(c(0, 1, 3, 10), function(signals) {
    locus <- simulated_locus(500, 5000, signals = signals)
    ours <- time_ssmr(locus)
    scan <- median_seconds(function() ssmr_scan(ssmr_data(locus$X, locus$Y), tissue_prior()), 21)
    plugged <- time_ssmr(locus, 5, "abf", check = FALSE)$seconds
    table_row(
      Signals = signals, `ssmr, ms` = three_digits(1000 * ours$seconds),
      `Error, worst` = decimals(max(ours$errors), 3),
      `ssmr / scan` = decimals(ours$seconds / scan, 1),
      `"abf" / "exact"` = decimals(plugged / ours$seconds, 1),
      susieR = compare(
        if (has_package("susieR")) seconds_of(run_susie(locus$X, locus$Y)), ours$seconds
      )
    )
  })
  report(bind_rows(rows), "cases", bench_page())
}

bench_threads <- function() {
  locus <- simulated_locus(500, 5000)
  seconds <- vapply(1:2, function(threads) {
    median_seconds(
      function() fine_map(locus, control = ssmr_control(iterations = 20000, threads = threads))
    )
  }, 0)
  table <- table_row(
    Threads = 1:2, Seconds = three_digits(seconds), `Speed-up` = decimals(seconds[1] / seconds)
  )
  report(table, "threads", bench_page())
}

bench_memory <- function() {
  locus <- simulated_locus(500, 1e5)
  table <- table_row(
    Size = describe_size(locus),
    Seconds = three_digits(median_seconds(function() fine_map(locus), 3)),
    `Input, MB` = round(as.double(utils::object.size(locus)) / 2^20),
    `Beyond the input, MB` = round(locus_megabytes(locus))
  )
  report(table, "memory", bench_page())
}

bench_growth <- function() {
  axes <- list(
    variants = list(
      sizes = c(1e3, 3e3, 1e4, 3e4, 1e5), locus = function(size) simulated_locus(500, size)
    ),
    samples = list(
      sizes = c(200, 600, 2e3, 6e3, 2e4), locus = function(size) simulated_locus(size, 2000)
    ),
    subgroups = list(
      sizes = c(2, 5, 20, 50, 200), locus = function(size) simulated_locus(rep(100, size), 1000, 1)
    )
  )
  curves <- bind_rows(Map(function(name, axis) {
    bind_rows(lapply(axis$sizes, function(size) {
      locus <- axis$locus(size)
      data.frame(
        axis = name, size, ms = 1000 * time_ssmr(locus, 8, check = FALSE)$seconds,
        MB = locus_megabytes(locus)
      )
    }))
  }, names(axes), axes))
  # Every second size is ten times as large.
  tenfold <- function(values) {
    stats::ave(values, curves$axis, FUN = function(x) x / c(NA, NA, utils::head(x, -2)))
  }
  report(page = bench_page(), name = "growth", table_row(
    Growing = curves$axis, Size = three_digits(curves$size), `ssmr, ms` = three_digits(curves$ms),
    `Memory, MB` = round(curves$MB), `Time / that of a tenth` = decimals(tenfold(curves$ms), 1),
    `Memory / that of a tenth` = decimals(tenfold(curves$MB), 1)
  ))
  if (!is.null(bench_page())) {
    ggplot2::ggsave(
      "docs/figures/growth.png", growth_figure(curves), width = 7, height = 4, dpi = 110
    )
  }
}

growth_figure <- function(curves) {
  long <- data.frame(
    axis = curves$axis, size = curves$size, value = c(curves$ms, curves$MB),
    measure = rep(c("Time, ms", "Memory, MB"), each = nrow(curves))
  )
  ggplot2::ggplot(long, ggplot2::aes(.data$size, .data$value)) +
    ggplot2::geom_line(colour = "#0072B2") +
    ggplot2::geom_point(colour = "#0072B2") +
    ggplot2::facet_grid(measure ~ axis, scales = "free", switch = "both") +
    ggplot2::scale_x_log10(labels = three_digits) +
    ggplot2::scale_y_log10() +
    ggplot2::labs(x = NULL, y = NULL, title = "Simulated loci with three signals") +
    ggplot2::theme_minimal() +
    ggplot2::theme(strip.placement = "outside", panel.spacing = ggplot2::unit(1.5, "lines"))
}
