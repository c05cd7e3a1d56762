# Signals by cells: the probability of acting there, and the sign of the effect.

plot_activity <- function(fit, chosen) {
  if (length(c(chosen$signals, chosen$variants)) == 0L) {
    return(empty_plot(no_signal_note(chosen)))
  }
  table <- subject_cells(fit, chosen)
  cells <- if (is_scored(fit)) affected_traits(table$cells) else table$cells
  hidden <- nlevels(table$cells$cell) - nlevels(cells$cell)
  cells$signed <- cells$probability * ifelse(cells$effect < 0, -1, 1)
  count <- nrow(table$subjects)
  rows <- nlevels(cells$cell)
  headings <- paste0(table$subjects$heading, "\n", table$subjects$name)
  # The legends take about twenty characters.
  room <- (room_beside_cells(cells, rows) - 20) / count
  upright <- max(text_width(headings)) + 1 > room
  tile_shape <- if (upright) 0.7 else min(0.45, max(count, 2) * 0.75 / rows)
  ggplot2::ggplot(cells, ggplot2::aes(.data$subject, .data$cell)) +
    ggplot2::geom_tile(
      ggplot2::aes(fill = .data$signed), colour = "white", linewidth = min(0.8, 12 / rows)
    ) +
    activity_marks(cells, min(row_text_size(rows + 6L * upright), 1.1 * room), room) +
    ggplot2::labs(caption = if (hidden > 0L) {
      sprintf("%s, on which no signal probably acts, not shown", count_of(hidden, "other trait"))
    }) +
    ggplot2::scale_fill_gradient2(
      name = "Probability of acting,\ngiven the signal", limits = c(-1, 1), na.value = "grey78",
      low = plot_palette[1L], mid = "grey96", high = plot_palette[2L], breaks = seq(-1, 1, 0.5),
      labels = c("1, lowers", "0.5", "0", "0.5", "1, raises"),
      guide = ggplot2::guide_colourbar(order = 1L)
    ) +
    ggplot2::scale_x_discrete(NULL, labels = headings, position = "top", expand = c(0, 0)) +
    cell_scale(rows, expand = c(0, 0)) +
    plot_theme() +
    ggplot2::theme(
      # A few tiles keep the shape of a table rather than filling the page.
      aspect.ratio = if (rows < 10L) rows / count * tile_shape,
      axis.line = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank(),
      axis.text.y = ggplot2::element_text(size = row_text_size(rows + 6L * upright)),
      axis.text.x.top = if (upright) ggplot2::element_text(angle = 90, hjust = 0, vjust = 0.5)
    )
}

# Of many traits, those that some signal probably acts on, in the order of those signals.
affected_traits <- function(cells) {
  likely <- take_table(cells, which(cells$probability >= 0.5))
  if (nlevels(cells$cell) <= 20L || nrow(likely) == 0L) {
    return(cells)
  }
  shown <- unique(as.character(likely$cell)[order(likely$subject, sign(likely$effect))])
  cells$cell <- factor(cells$cell, rev(shown))
  take_table(cells, !is.na(cells$cell))
}

# The sign is a shape as well as a hue, so that it survives printing in grey.
activity_marks <- function(cells, size, room) {
  wide <- room >= 12
  cells$note <- sprintf("%.2f", cells$probability)
  cells$note[!cells$measured] <- if (wide) "not measured" else "not\nmeasured"
  ink <- ifelse(!is.na(cells$probability) & cells$probability > 0.8, "white", "black")
  likely <- which(cells$probability >= 0.5)
  cells$sign <- ifelse(cells$effect < 0, "Lowers", "Raises")
  list(
    ggplot2::geom_text(
      ggplot2::aes(label = .data$note), cells, colour = ink, lineheight = 0.8,
      size = points_to_mm(size * ifelse(cells$measured | wide, 1, 0.75))
    ),
    ggplot2::geom_point(
      ggplot2::aes(shape = .data$sign), cells[likely, ], colour = ink[likely], fill = ink[likely],
      size = size / 7, position = ggplot2::position_nudge(x = min(0.38, 0.05 + 2.6 / room))
    ),
    if (length(likely)) ggplot2::scale_shape_manual(
      name = "The lead's allele", values = c(Raises = 24L, Lowers = 25L),
      breaks = c("Raises", "Lowers"),
      guide = ggplot2::guide_legend(
        order = 2L, override.aes = list(colour = "black", fill = "black", size = 1.5)
      )
    )
  )
}
