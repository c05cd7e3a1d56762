# The forest plot of appendix J of the paper, with the posterior effects beside the estimates.

forest_kinds <- c(
  estimate = "Single-variant estimate",
  likely = "Posterior if active, Pr at least 0.5",
  unlikely = "Posterior if active, Pr below 0.5"
)

forest_caption <- "Pr: probability of being active there, given that the signal is real."

plot_forest <- function(fit, chosen) {
  if (length(c(chosen$signals, chosen$variants)) == 0L) {
    return(empty_plot(no_signal_note(chosen)))
  }
  table <- subject_cells(fit, chosen)
  cells <- table$cells
  count <- nrow(table$subjects)
  # As few bands of panels as keep them wide enough, unless the cells leave no room for more.
  bands <- min(ceiling(count / 4), max(50L %/% nlevels(cells$cell), 1L))
  columns <- ceiling(count / bands)
  rows <- bands * nlevels(cells$cell)
  size <- row_text_size(rows + 4L * (bands - 1L))
  room <- room_beside_cells(cells, rows) / columns
  strip_size <- min(8.5, 8 * room / 16)
  names <- wrap_text(table$subjects$name, floor(8 * room / strip_size))
  strips <- paste0(table$subjects$heading, "\n", names)
  intervals <- forest_intervals(cells)
  ggplot2::ggplot(intervals, ggplot2::aes(y = .data$cell)) +
    ggplot2::geom_blank(data = cells) +
    forest_stripes(cells) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey55", linewidth = 0.3) +
    forest_marks(rows) +
    forest_notes(cells, min(size, strip_size)) +
    cell_scale(rows, expand = ggplot2::expansion(add = c(0.5, 0.5 + max(rows / 40, 0.2)))) +
    effect_scale(intervals, columns, min(size, strip_size) / room, fit$design$per_sd) +
    ggplot2::facet_wrap(
      "subject", ncol = columns,
      labeller = ggplot2::as_labeller(stats::setNames(strips, levels(cells$subject)))
    ) +
    ggplot2::labs(caption = forest_caption) +
    plot_theme() +
    ggplot2::theme(
      legend.position = "bottom", legend.justification = "right",
      legend.box.spacing = ggplot2::unit(2, "pt"), panel.spacing.x = ggplot2::unit(9, "pt"),
      axis.line.y = ggplot2::element_blank(), axis.ticks.y = ggplot2::element_blank(),
      axis.text.y = ggplot2::element_text(size = size),
      strip.text = ggplot2::element_text(size = strip_size)
    )
}

forest_intervals <- function(cells) {
  interval <- function(kind, centre, half) {
    new_table(
      cells[c("subject", "variant", "cell")], kind = factor(kind, names(forest_kinds)),
      centre = centre, lower = centre - half, upper = centre + half
    )
  }
  intervals <- rbind(
    interval(rep("estimate", nrow(cells)), cells$estimate, stats::qt(0.975, cells$df) * cells$se),
    interval(
      ifelse(cells$probability >= 0.5, "likely", "unlikely"), cells$effect,
      stats::qnorm(0.975) * cells$sd
    )
  )
  intervals[rep(cells$measured, 2L) & is.finite(intervals$lower), ]
}

# The right of each panel is kept clear, also of ticks, for the probabilities. `crowding` is
# their size in points over the panel's width in characters.
effect_scale <- function(intervals, columns, crowding, per_sd) {
  span <- range(intervals$lower, intervals$upper, 0)
  breaks <- pretty(span, if (columns > 2L) 3L else 6L)
  breaks <- breaks[breaks >= span[1L] - diff(span) / 20 & breaks <= span[2L] + diff(span) / 20]
  if (columns > 2L && length(breaks) > 3L) {
    breaks <- breaks[round(breaks / (breaks[2L] - breaks[1L])) %% 2 == 0]
  }
  ggplot2::scale_x_continuous(
    sprintf("Effect per %s, with 95%% interval", if (isTRUE(per_sd)) "genotype SD" else "allele"),
    breaks = breaks,
    expand = ggplot2::expansion(mult = c(0.05, 0.06 + crowding)),
    guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}

forest_stripes <- function(cells) {
  rows <- seq(nlevels(cells$cell), 1L, -2L)
  ggplot2::annotate(
    "rect", xmin = -Inf, xmax = Inf, ymin = rows - 0.5, ymax = rows + 0.5, fill = "grey95"
  )
}

# An effect that is probably absent is drawn pale and hollow, lest it be read as a finding.
forest_marks <- function(rows) {
  scale <- min(1, sqrt(14 / rows))
  offset <- min(0.2, 0.06 + rows / 60)
  row <- function(cell, kind) as.integer(cell) + ifelse(kind == "estimate", offset, -offset)
  manual <- function(aesthetic, values) {
    ggplot2::scale_discrete_manual(
      aesthetic, name = NULL, values = stats::setNames(values, names(forest_kinds)),
      limits = names(forest_kinds), labels = unname(forest_kinds)
    )
  }
  list(
    ggplot2::geom_pointrange(
      ggplot2::aes(
        .data$centre, row(.data$cell, .data$kind), xmin = .data$lower, xmax = .data$upper,
        colour = .data$kind, shape = .data$kind
      ),
      orientation = "y", fill = "white", size = 0.35 * scale^1.5, linewidth = 0.5 * scale,
      stroke = 0.6 * scale, key_glyph = "point", show.legend = TRUE
    ),
    manual("colour", c("grey15", plot_palette[1L], plot_palette[6L])),
    manual("shape", c(15L, 19L, 21L)),
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(size = 2, stroke = 0.6)))
  )
}

# The column of probabilities, and words where a cell has nothing to draw.
forest_notes <- function(cells, size) {
  cells$note <- ifelse(is.na(cells$probability), "", sprintf("%.2f ", cells$probability))
  cells$note[!cells$measured] <- "not measured "
  list(
    ggplot2::geom_text(
      ggplot2::aes(Inf, label = .data$note), cells,
      hjust = 1, size = points_to_mm(size - 0.5), colour = "grey15"
    ),
    ggplot2::annotate(
      "text", x = Inf, y = Inf, label = "Pr ", hjust = 1, vjust = 1, size = points_to_mm(size - 0.5)
    )
  )
}
