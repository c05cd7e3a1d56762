# LD among the variants whose cross-products a fit keeps: alone, and beneath a locus.

# One row for each pair of indices `i < j`, or `i <= j`.
ld_pairs <- function(fit, indices, diagonal) {
  r2 <- stored_r2(fit, indices)
  pairs <- unname(which(upper.tri(r2, diagonal), arr.ind = TRUE))
  names <- fit$design$variants$variant[indices]
  new_table(
    i = pairs[, 1L], j = pairs[, 2L], first = names[pairs[, 1L]], second = names[pairs[, 2L]],
    r2 = r2[pairs]
  )
}

# Greys, since hues stand for signals.
r2_scale <- function() {
  ggplot2::scale_fill_gradient(
    name = expression(italic(r)^2), low = "#F1F3F5", high = "#1B2631", na.value = "white",
    limits = c(0, 1), breaks = c(0, 0.5, 1), guide = ggplot2::guide_colourbar(order = 3L)
  )
}

# The triangle beneath a locus. The diamond of two variants lies where their diagonals meet.
ld_track <- function(fit, linked, plotted, axis, signals) {
  linked <- linked[order(linked$x, linked$index), ]
  count <- nrow(linked)
  # A few variants take only the middle, or their diamonds would dwarf the locus.
  slots <- max(count, 12L)
  slot_x <- function(slot) axis_at(axis, 0.5 + (slot - (count + 1) / 2) / slots)
  pairs <- ld_pairs(fit, linked$index, diagonal = FALSE)
  pair <- rep(seq_len(nrow(pairs)), each = 4L)
  corners <- new_table(take_table(pairs, pair), pair = pair)
  corners$x <- slot_x((corners$i + corners$j + c(-1, 0, 1, 0)) / 2)
  corners$y <- (corners$i - corners$j + c(0, 1, 0, -1)) / 2 / slots
  linked$slot <- slot_x(seq_len(count))
  rise <- 0.08
  plot <- ggplot2::ggplot(corners, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_polygon(
      ggplot2::aes(group = .data$pair, fill = .data$r2),
      colour = "white", linewidth = min(0.3, 4 / count)
    ) +
    ggplot2::annotate(
      "segment", x = axis$limits[1L], xend = axis$limits[2L], y = rise, yend = rise,
      colour = "grey60", linewidth = 0.3
    ) +
    ggplot2::geom_segment(
      ggplot2::aes(y = rise, xend = .data$slot, yend = 0, colour = .data$signal), linked,
      linewidth = 0.25
    ) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$slot, y = 0, colour = .data$signal), linked,
      size = min(1.6, 60 / count), shape = 16L
    ) +
    r2_scale() +
    ggplot2::scale_colour_manual(values = signal_colours(signals), guide = "none") +
    ggplot2::coord_cartesian(xlim = axis$limits, expand = FALSE, clip = "off") +
    ggplot2::labs(
      caption = if (count < plotted) sprintf("LD of %d of the %d plotted variants.", count, plotted)
    ) +
    plot_theme() +
    without_axes(c("x", "y")) +
    ggplot2::theme(plot.margin = ggplot2::margin(0, 5, 5, 5))
  list(plot = plot, height = 1.6 * (rise + count / 2 / slots))
}

plot_ld <- function(fit, chosen, min_pip) {
  indices <- ld_indices(fit, chosen, min_pip)
  if (length(indices) == 0L) {
    return(empty_plot(sprintf("No variant reaches an inclusion probability of %g", min_pip)))
  }
  count <- length(indices)
  signals <- union(chosen$signals, ssmr_signals(fit)$signal)
  signal <- signal_membership(fit, signals)[indices]
  signals <- sort(signals[signals %in% signal])
  pairs <- ld_pairs(fit, indices, diagonal = TRUE)
  # Past sixty names there is room only for those of the leads.
  named <- which(count <= 60L | indices %in% signal_leads(fit$signals[signals]))
  names <- fit$design$variants$variant[indices[named]]
  guide <- function(...) ggplot2::guide_axis(check.overlap = TRUE, ...)
  ggplot2::ggplot(pairs, ggplot2::aes(.data$i, .data$j)) +
    ggplot2::geom_tile(
      ggplot2::aes(fill = .data$r2), colour = "white", linewidth = min(0.4, 4 / count)
    ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$i + 0.6 + count / 50, .data$i, colour = .data$signal),
      new_table(i = seq_len(count), signal = signal), size = min(2.6, 90 / count), shape = 16L
    ) +
    r2_values(pairs, count) +
    r2_scale() +
    signal_scale(fit, signals, legend = TRUE) +
    ggplot2::scale_x_continuous(NULL, breaks = named, labels = names, guide = guide(angle = 90)) +
    ggplot2::scale_y_reverse(NULL, breaks = named, labels = names, guide = guide()) +
    ggplot2::coord_fixed(expand = FALSE, clip = "off") +
    plot_theme() +
    ggplot2::theme(
      axis.line = ggplot2::element_blank(),
      axis.text = ggplot2::element_text(size = row_text_size(length(named)))
    )
}

# In the order of their positions.
ld_indices <- function(fit, chosen, min_pip) {
  likely <- intersect(which(fit$pip >= min_pip), fit$leading)
  signals <- fit$signals[chosen$signals]
  if (!chosen$default) {
    likely <- intersect(likely, unlist(lapply(signals, `[[`, "variant")))
  }
  indices <- unique(c(likely, signal_leads(signals), chosen$variants))
  indices[order(locus_axis(fit$design$variants)$x[indices], indices)]
}

r2_values <- function(pairs, count) {
  if (count <= 14L) {
    dark <- !is.na(pairs$r2) & pairs$r2 > 0.55
    ggplot2::geom_text(
      ggplot2::aes(label = sprintf("%.2f", .data$r2)),
      colour = ifelse(dark, "white", "black"), size = points_to_mm(7.5)
    )
  }
}

#' @rdname ssmr_check_ld
#' @param x The result of `ssmr_check_ld()`.
#' @param ... Must be empty.
#' @export
plot.ssmr_ld_check <- function(x, ...) {
  check_no_dots(...)
  kinds <- c(consistent = neutral_colour, flipped = plot_palette[2L], mismatch = plot_palette[1L])
  x$kind <- factor(ifelse(x$suspect, x$reason, "consistent"), names(kinds))
  x$cell <- if (length(unique(x$subgroup)) > 1L) paste0(x$subgroup, ":", x$response) else x$response
  ggplot2::ggplot(x[order(x$suspect), ], ggplot2::aes(.data$expected, .data$z)) +
    ggplot2::geom_abline(colour = "grey55", linewidth = 0.3) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind), size = 1.3, shape = 16L) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$variant), x[x$suspect, ],
      size = points_to_mm(7.5), hjust = "inward", vjust = -0.7, check_overlap = TRUE
    ) +
    ggplot2::scale_colour_manual(NULL, values = kinds) +
    ggplot2::scale_y_continuous("Observed z", expand = ggplot2::expansion(c(0.05, 0.1))) +
    ggplot2::labs(x = "z expected from the other variants") +
    ggplot2::facet_wrap("cell") +
    plot_theme()
}
