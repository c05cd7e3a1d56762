# Heatmaps of a value for each pair of cells.

# `matrices` have the cells' names, and get a panel each if there are several.
plot_pairs <- function(matrices, fill) {
  cells <- rownames(matrices[[1L]])
  table <- expand.grid(row = cells, column = cells, panel = seq_along(matrices))
  table$value <- unlist(matrices, use.names = FALSE)
  across <- ceiling(sqrt(length(matrices)))
  size <- max(min(8, 330 / across / length(cells)), 2.5)
  ggplot2::ggplot(table, ggplot2::aes(.data$column, .data$row, fill = .data$value)) +
    ggplot2::geom_raster() +
    fill +
    ggplot2::scale_x_discrete(NULL, expand = c(0, 0)) +
    ggplot2::scale_y_discrete(NULL, limits = rev(cells), expand = c(0, 0)) +
    ggplot2::coord_fixed() +
    plot_theme() +
    ggplot2::theme(
      axis.line = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank(),
      axis.text.y = ggplot2::element_text(size = size),
      axis.text.x = ggplot2::element_text(size = size, angle = 90, hjust = 1, vjust = 0.5)
    ) +
    if (length(matrices) > 1L) {
      titles <- ggplot2::as_labeller(stats::setNames(names(matrices), seq_along(matrices)))
      ggplot2::facet_wrap(ggplot2::vars(.data$panel), ncol = across, labeller = titles)
    }
}
