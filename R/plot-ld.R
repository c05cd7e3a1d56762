# LD among the variants whose cross-products a fit keeps: alone, and beneath a locus.

# Squared correlations, pooled within subgroups; NA for a constant variant.
stored_r2 <- function(fit, places) {
  rows <- match(places, fit$leading)
  if (anyNA(rows)) {
    absent <- fit$design$variants$variant[places[is.na(rows)]]
    abort(
      "argument", sprintf("The fit did not keep the LD of %s.", name_some(absent)),
      sprintf("It keeps that of its %s.", count_of(length(fit$leading), "leading variant")),
      "Choose among those, or compute LD from the genotypes."
    )
  }
  pooled <- colSums(matrix(fit$table$gram, length(fit$design$subgroups)))
  high <- outer(rows, rows, pmax)
  gram <- matrix(pooled[high * (high - 1L) / 2L + outer(rows, rows, pmin)], length(rows))
  scale <- tcrossprod(diag(gram))
  ifelse(scale > 0, pmin(gram^2 / scale, 1), NA_real_)
}

# One row for each pair of places `i < j`, or `i <= j`.
ld_pairs <- function(fit, places, diagonal) {
  r2 <- stored_r2(fit, places)
  pairs <- unname(which(upper.tri(r2, diagonal), arr.ind = TRUE))
  names <- fit$design$variants$variant[places]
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
  linked <- linked[order(linked$x, linked$place), ]
  count <- nrow(linked)
  # A few variants take only the middle, or their diamonds would dwarf the locus.
  slots <- max(count, 12L)
  slot_x <- function(slot) axis_at(axis, 0.5 + (slot - (count + 1) / 2) / slots)
  pairs <- ld_pairs(fit, linked$place, diagonal = FALSE)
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
  places <- ld_places(fit, chosen, min_pip)
  if (length(places) == 0L) {
    return(empty_plot(sprintf("No variant reaches an inclusion probability of %g", min_pip)))
  }
  count <- length(places)
  signals <- union(chosen$signals, ssmr_signals(fit)$signal)
  signal <- signal_membership(fit, signals)[places]
  signals <- sort(signals[signals %in% signal])
  pairs <- ld_pairs(fit, places, diagonal = TRUE)
  # Past sixty names there is room only for those of the leads.
  named <- which(count <= 60L | places %in% signal_leads(fit$signals[signals]))
  names <- fit$design$variants$variant[places[named]]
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
ld_places <- function(fit, chosen, min_pip) {
  likely <- intersect(which(fit$pip >= min_pip), fit$leading)
  signals <- fit$signals[chosen$signals]
  if (!chosen$default) {
    likely <- intersect(likely, unlist(lapply(signals, `[[`, "variant")))
  }
  places <- unique(c(likely, signal_leads(signals), chosen$variants))
  places[order(locus_axis(fit$design$variants)$x[places], places)]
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
