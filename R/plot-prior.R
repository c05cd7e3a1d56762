#' @rdname ssmr_learn_prior
#' @export
plot.ssmr_learned_prior <- function(x, ...) {
  check_no_dots(...)
  estimates <- as.data.frame(x)
  estimates$panel <- factor(parameter_titles[estimates$parameter], parameter_titles)
  estimates$row <- factor(seq_len(nrow(estimates)), rev(seq_len(nrow(estimates))))
  # Fifty numbers of tissues do not fit as labels.
  crowded <- estimates$parameter == "size" & sum(estimates$parameter == "size") > 16L
  skipped <- crowded & !estimates$name %in% c(1L, seq(5L, 60L, 5L))
  labels <- wrap_text(gsub("+", " + ", replace(estimates$name, skipped, ""), fixed = TRUE), 32L)
  names(labels) <- estimates$row
  titles <- ggplot2::label_wrap_gen(22L)
  ggplot2::ggplot(estimates, ggplot2::aes(.data$estimate, .data$row)) +
    ggplot2::geom_vline(xintercept = 0, colour = neutral_colour, linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper), colour = plot_palette[1L]
    ) +
    ggplot2::geom_point(size = 1.4, colour = plot_palette[1L]) +
    ggplot2::scale_y_discrete(labels = labels) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free", ncol = 2L, labeller = titles) +
    ggplot2::labs(
      x = "Estimate, with 95% interval", y = NULL,
      title = paste("The prior learned from", count_of(x$learning$genes, "gene"))
    ) +
    plot_theme() +
    ggplot2::theme(axis.ticks.y = ggplot2::element_blank())
}
