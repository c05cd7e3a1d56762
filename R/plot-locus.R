# The fine-mapping figure of section 7 of the paper.

# More variants than this make cells too small to see.
max_ld_variants <- 100L

plot_locus <- function(fit, chosen, min_pip, ld, marginal, genes) {
  axis <- locus_axis(fit$design$variants)
  labelled <- union(signal_leads(fit$signals[chosen$signals]), chosen$variants)
  variants <- new_table(
    index = seq_along(fit$pip), variant = fit$design$variants$variant, x = axis$x, pip = fit$pip,
    signal = signal_membership(fit, chosen$signals), labelled = seq_along(fit$pip) %in% labelled
  )
  # Likelier variants come later, and so lie on top.
  shown <- variants[variants$pip >= min_pip | variants$labelled, ]
  shown <- shown[order(shown$labelled, shown$pip), ]
  linked <- utils::tail(shown[shown$index %in% fit$leading, ], max_ld_variants)

  colours <- signal_scale(fit, chosen$signals)
  panels <- c(
    list(pip_panel(fit, shown, axis, chosen, min_pip)),
    if (marginal) list(marginal_track(fit, variants, axis, colours)),
    if (!is.null(genes)) list(gene_track(genes, axis))
  )
  panels <- with_one_axis(panels)
  if (ld && nrow(linked) > 1L) {
    panels <- c(panels, list(ld_track(fit, linked, nrow(shown), axis, chosen$signals)))
  }
  stack_panels(panels)
}

# Only the last of some panels keeps the labels of their axis.
with_one_axis <- function(panels) {
  upper <- seq_len(length(panels) - 1L)
  panels[upper] <- lapply(panels[upper], function(panel) {
    panel$plot <- panel$plot + ggplot2::theme(
      axis.text.x.bottom = ggplot2::element_blank(), axis.title.x = ggplot2::element_blank()
    )
    panel
  })
  panels
}

# Each panel is a `plot` with its relative `height`.
stack_panels <- function(panels) {
  plots <- lapply(panels, `[[`, "plot")
  if (length(plots) == 1L) {
    return(plots[[1L]])
  }
  heights <- vapply(panels, `[[`, 0, "height")
  patchwork::wrap_plots(plots, ncol = 1L, heights = heights, guides = "collect")
}

pip_panel <- function(fit, shown, axis, chosen, min_pip) {
  shown$config <- config_classes(fit, shown)
  top <- max(shown$pip, 0.1)
  note <- if (length(chosen$signals) == 0L) {
    rest <- if (nrow(shown) == 0L) sprintf(", and no variant reaches %g", min_pip)
    paste0(no_signal_note(chosen), rest)
  }
  labels <- lead_labels(shown[shown$labelled, ], axis, top)
  plot <- ggplot2::ggplot(shown, ggplot2::aes(.data$x, .data$pip)) +
    axis_layers(axis, sec.axis = labels$axis) +
    ggplot2::geom_rug(
      ggplot2::aes(x = .data$x), new_table(x = axis$x), inherit.aes = FALSE, colour = "grey30",
      linewidth = 0.15, length = ggplot2::unit(0.028, "npc"),
      alpha = min(1, 25 / sqrt(length(axis$x)))
    ) +
    labels$lines +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$signal, fill = .data$signal, shape = .data$config),
      size = 1.9, stroke = 0.5
    ) +
    signal_scale(fit, chosen$signals, legend = TRUE) +
    ggplot2::scale_fill_manual(values = signal_colours(chosen$signals), guide = "none") +
    # In ggplot2 4, a manual scale without data warns.
    (if (nrow(shown)) config_scale(levels(shown$config))) +
    ggplot2::scale_y_continuous(
      "Inclusion probability", limits = c(-0.08, 1.14) * top, expand = c(0, 0),
      breaks = pretty(c(0, top))
    ) +
    ggplot2::labs(subtitle = note) +
    plot_theme() +
    ggplot2::theme(
      axis.line.x.top = ggplot2::element_blank(), axis.ticks.x.top = ggplot2::element_blank(),
      axis.ticks.length.x.top = ggplot2::unit(0, "pt"), axis.text.x.top = labels$text
    )
  list(plot = plot, height = 1)
}

# Names stand in a row above the panel, where they can cover no point, and turn upright if they
# would not fit. Unlike repelled labels, this needs no random numbers.
lead_labels <- function(leads, axis, top) {
  count <- nrow(leads)
  if (count == 0L) {
    return(list(axis = ggplot2::waiver(), text = ggplot2::element_blank()))
  }
  names <- ifelse(leads$signal == "None", leads$variant, paste0(leads$signal, ": ", leads$variant))
  width <- (text_width(names) + 2) / panel_characters
  upright <- sum(width) > 1
  if (upright) {
    width <- rep(2.4 / panel_characters, count)
  }
  at <- axis_at(axis, spread_labels(axis_share(axis, leads$x), width))
  path <- new_table(
    variant = rep(leads$variant, 3L), signal = rep(leads$signal, 3L), x = c(leads$x, leads$x, at),
    pip = c(leads$pip, rep(c(1.05, 1.135) * top, each = count))
  )
  list(
    axis = ggplot2::dup_axis(
      name = NULL, breaks = at, labels = names,
      guide = ggplot2::guide_axis(check.overlap = sum(width) > 1)
    ),
    text = ggplot2::element_text(
      angle = 90 * upright, hjust = if (upright) 0 else 0.5, vjust = if (upright) 0.5 else 0
    ),
    lines = ggplot2::geom_path(
      ggplot2::aes(group = .data$variant, colour = .data$signal), path,
      linewidth = 0.25, alpha = 0.55, show.legend = FALSE
    )
  )
}

# No square, which the legend uses for the colours of signals.
config_shapes <- c(21L, 24L, 23L, 25L, 8L, 3L, 4L)

# The configurations of the plotted variants, as a factor. Those of labelled and likely variants
# come first, and those for which there is no shape or no room in the legend become "Other".
config_classes <- function(fit, shown) {
  configs <- fit$config[shown$index]
  text <- vapply(fit$configs[configs], describe_config, "", fit$prior$units)
  weight <- vapply(split(shown$pip + shown$labelled, factor(text, unique(text))), sum, 0)
  ranked <- as.character(names(weight))[order(-weight)]
  lines <- cumsum(lengths(strsplit(ranked, "\n", fixed = TRUE)))
  kept <- utils::head(ranked[lines <= 14L], length(config_shapes))
  droplevels(factor(replace(text, !text %in% kept, "Other"), union(kept, "Other")))
}

# A configuration in few enough words for a legend.
describe_config <- function(active, units, width = 26L) {
  if (length(active) == 0L) {
    return("Other")
  }
  named <- paste(units[active], collapse = " + ")
  if (length(active) == 1L || text_width(named) <= width) {
    return(wrap_text(named, width))
  }
  if (length(active) == length(units)) {
    return(sprintf("All %d", length(units)))
  }
  texts <- c(named, paste("All but", paste(units[-active], collapse = " + ")))
  text <- texts[which.min(text_width(texts))]
  if (text_width(text) > 3L * width) {
    return(sprintf("%d of %d", length(active), length(units)))
  }
  wrap_text(text, width)
}

config_scale <- function(classes) {
  shapes <- replace(config_shapes[seq_along(classes)], classes == "Other", 1L)
  ggplot2::scale_shape_manual(
    name = "Acts in", values = stats::setNames(shapes, classes),
    guide = ggplot2::guide_legend(
      order = 2L, override.aes = list(colour = "grey25", fill = "grey25")
    )
  )
}
