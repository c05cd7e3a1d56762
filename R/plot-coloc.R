# The panels of a colocalisation, from two views that `join_views()` has put on one axis.

ld_classes <- c(
  "0.8 to 1" = "#B2182B", "0.6 to 0.8" = "#EF8A32", "0.4 to 0.6" = "#4DAF7C",
  "0.2 to 0.4" = "#74B9E0", "0 to 0.2" = "#2B4B8C", "Unknown" = "grey72"
)

# Points at `x` and `y`, the closest partners of the lead on top.
ld_points <- function(variants, legend = FALSE) {
  variants <- take_table(variants, order(first_known(variants$r2, -1 + numeric(nrow(variants)))))
  variants <- take_table(variants, !is.na(variants$x) & !is.na(variants$y))
  class <- first_known(5L - findInterval(variants$r2, 1:4 / 5), rep(6L, nrow(variants)))
  variants$class <- factor(names(ld_classes)[class], names(ld_classes))
  ggplot2::ggplot(variants, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$class), size = if (nrow(variants) > 1500L) 0.8 else 1.2,
      shape = 16L, show.legend = legend
    ) +
    ggplot2::geom_point(
      data = take_table(variants, variants$lead), shape = 23L, size = 2.2, fill = "#7B3294"
    ) +
    ggplot2::scale_colour_manual(
      quote(italic(r)^2 ~ "with the diamond"), values = ld_classes, limits = names(ld_classes),
      drop = FALSE, guide = ggplot2::guide_legend(ncol = 2L, override.aes = list(size = 2))
    ) +
    plot_theme()
}

association_panel <- function(variants, z, name, axis, legend = FALSE) {
  variants$y <- -(log(2) + stats::pnorm(-abs(z), log.p = TRUE)) / log(10)
  plot <- ld_points(variants, legend) +
    axis_layers(axis) +
    ggplot2::scale_y_continuous(quote(-log[10] ~ italic(p)), limits = c(0, NA), n.breaks = 4L) +
    ggplot2::labs(subtitle = name)
  list(plot = plot, height = 1)
}

# Panels above the track of any `genes`, of which those `marked` stand out.
stack_over_genes <- function(panels, axis, genes, marked) {
  if (!is.null(genes)) {
    track <- gene_track(genes, axis, marked)
    panels <- c(panels, list(replace(track, "height", 1.6 * track$height)))
  }
  stack_panels(with_one_axis(unname(panels)))
}

coloc_figure <- function(joined, genes, marked) {
  variants <- lapply(joined$views, `[[`, "variants")
  drawn <- Filter(function(own) !all(is.na(own$z)), variants)
  panels <- Map(association_panel, drawn, lapply(drawn, `[[`, "z"), names(drawn), list(joined$axis))
  panels <- c(panels, list(both_pips_panel(variants, joined$axis)))
  stack <- stack_over_genes(panels, joined$axis, genes, marked)
  if (length(drawn) < 2L) {
    return(patchwork::wrap_plots(stack))
  }
  pairs <- variants[[2L]]
  pairs$x <- variants[[1L]]$z[joined$partner]
  pairs$y <- pairs$z * replace(joined$sign, joined$sign == 0, 1)
  titles <- wrap_text(paste("z,", names(variants)), 34L)
  versus <- ld_points(pairs, legend = TRUE) +
    ggplot2::labs(x = titles[1L], y = titles[2L]) +
    ggplot2::theme(aspect.ratio = 1)
  beside <- patchwork::wrap_plots(versus, patchwork::guide_area(), ncol = 1L, guides = "collect")
  patchwork::wrap_plots(stack, beside, widths = c(2.3, 1))
}

# The GWAS points up and the QTL study down.
both_pips_panel <- function(variants, axis) {
  bars <- bind_tables(Map(function(own, sign) {
    own <- take_table(own, own$pip >= 0.005 & !is.na(own$x))
    new_table(x = own$x, y = sign * own$pip)
  }, variants, c(1, -1)))
  top <- max(abs(bars$y), 0.1)
  colours <- ifelse(bars$y > 0, "grey15", plot_palette[2L])
  plot <- ggplot2::ggplot(bars, ggplot2::aes(.data$x, .data$y)) +
    axis_layers(axis) +
    ggplot2::geom_hline(yintercept = 0, colour = neutral_colour, linewidth = 0.3) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$x, yend = 0), colour = colours, linewidth = 0.3
    ) +
    ggplot2::geom_point(colour = colours, size = 1, shape = 16L) +
    ggplot2::scale_y_continuous("PIP", limits = c(-top, top), labels = abs, n.breaks = 4L) +
    ggplot2::labs(subtitle = "Inclusion probabilities: GWAS up, QTL down") +
    plot_theme()
  list(plot = plot, height = 0.8)
}

conditional_figure <- function(joined, genes, marked) {
  panels <- Map(function(view, name) {
    scores <- conditional_scores(view)
    titles <- paste0(name, ", signal ", names(scores), if (length(scores) > 1L) " given the others")
    if (length(scores) == 0L) {
      scores <- list(view$variants$z)
      titles <- paste0(name, ", no signal")
    }
    Map(association_panel, list(view$variants), scores, titles, list(joined$axis), TRUE)
  }, joined$views, names(joined$views))
  stack_over_genes(unlist(panels, recursive = FALSE), joined$axis, genes, marked)
}

# For each of a view's signals, the z-scores given the leads of the others.
conditional_scores <- function(view) {
  leads <- view$leads
  z <- view$variants$z
  if (all(is.na(z)) || length(leads) > 1L && isTRUE(attr(view, "unsigned"))) {
    abort(
      "argument", "A conditional view needs statistics and LD, which were not stored.",
      "Give the `study` that the results were made from."
    )
  }
  R <- if (length(leads) > 1L) view$ld(leads)
  lapply(stats::setNames(seq_along(leads), names(leads)), function(own) {
    others <- setdiff(which(!is.na(z[leads]) & !is.na(R[cbind(leads, seq_along(leads))])), own)
    if (length(others) == 0L) {
      return(z)
    }
    root <- steady_root(R[leads[others], others, drop = FALSE], 1e-6)
    links <- backsolve(root, t(R[, others, drop = FALSE]), transpose = TRUE)
    left <- 1 - colSums(links^2)
    explained <- drop(backsolve(root, z[leads[others]], transpose = TRUE) %*% links)
    (z - explained) / sqrt(replace(left, left < 0.05, NA))
  })
}
