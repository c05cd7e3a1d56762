# The chains: model size and log posterior by iteration.

plot_trace <- function(fit) {
  if (!is_sampled(fit)) {
    abort(
      "unsupported", "An enumerated fit has no chains to trace.",
      "`ssmr_enumerate()` lists every model; only `ssmr()` samples them."
    )
  }
  chains <- fit$run$chains
  count <- length(fit$draws$size)
  quantities <- c("Variants in the model", "Log posterior")
  draws <- new_table(
    chain = factor(rep(seq_len(chains), each = count / chains, times = 2L)),
    iteration = rep(seq_len(count / chains) * fit$run$thin, 2L * chains),
    quantity = factor(rep(quantities, each = count), quantities),
    value = c(fit$draws$size, fit$run$log_posterior)
  )
  # Chains of whole numbers would hide one another, so a few get a column each.
  apart <- chains <= 6L
  whole <- function(limits) unique(round(pretty(limits, 4L)))
  ggplot2::ggplot(draws, ggplot2::aes(.data$iteration, .data$value, colour = .data$chain)) +
    ggplot2::geom_step(linewidth = 0.25, alpha = if (apart) 1 else 0.5) +
    ggplot2::facet_grid(
      ggplot2::vars(.data$quantity), if (apart) ggplot2::vars(chain = paste("Chain", .data$chain)),
      scales = "free_y", switch = "y"
    ) +
    ggplot2::scale_colour_manual(values = numbered_colours(seq_len(chains)), guide = "none") +
    ggplot2::scale_x_continuous(
      "Iteration after burn-in", n.breaks = 4L, guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::scale_y_continuous(NULL, breaks = whole) +
    plot_theme() +
    ggplot2::theme(
      strip.placement = "outside", strip.text = ggplot2::element_text(size = 9),
      panel.spacing = ggplot2::unit(10, "pt"),
      panel.grid.major.y = ggplot2::element_line(colour = "grey92", linewidth = 0.3)
    )
}
