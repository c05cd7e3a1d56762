# The horizontal axis that the panels of a locus share.
#
# It is a row of stretches: one for each chromosome, and one for variants without a position. A lone
# stretch is drawn in its own units, so that users can add layers by position.

# `x` has a coordinate for every variant. Each stretch maps `from`-`to` onto `left`-`right`.
locus_axis <- function(variants) {
  count <- nrow(variants)
  pos <- if (is.null(variants[["pos"]])) rep(NA_real_, count) else as.double(variants$pos)
  chrom <- if (is.null(variants[["chrom"]])) character(count) else bare_chromosome(variants$chrom)
  known <- unique(chrom[!is.na(pos) & !is.na(chrom)])
  chrom[is.na(chrom)] <- if (length(known) == 1L) known else ""
  chrom[is.na(pos)] <- NA
  pos[is.na(pos)] <- seq_len(sum(is.na(pos)))

  chroms <- unique(chrom)
  chroms <- chroms[order(suppressWarnings(as.integer(chroms)), chroms, method = "radix")]
  stretch <- match(chrom, chroms)
  stretches <- lay_out_stretches(chroms, split(pos, stretch))
  limits <- c(stretches$left[1L], stretches$right[length(chroms)])
  list(
    x = axis_coordinate(stretches, stretch, pos), stretches = stretches,
    limits = limits + c(-0.02, 0.02) * diff(limits)
  )
}

lay_out_stretches <- function(chroms, positions) {
  from <- unname(vapply(positions, min, 0))
  to <- unname(vapply(positions, max, 0))
  pad <- as.double(from == to)
  stretches <- new_table(chrom = chroms, from = from - pad, to = to + pad)
  if (length(chroms) == 1L) {
    return(new_table(stretches, left = stretches$from, right = stretches$to))
  }
  # Widths follow the number of variants, with a floor that leaves room for a label.
  share <- pmax(unname(lengths(positions)) / sum(lengths(positions)), 0.4 / length(chroms))
  right <- cumsum(share + 0.08 / length(chroms))
  new_table(stretches, left = right - share, right = right)
}

axis_coordinate <- function(stretches, stretch, pos) {
  scale <- (stretches$right - stretches$left) / (stretches$to - stretches$from)
  stretches$left[stretch] + (pos - stretches$from[stretch]) * scale[stretch]
}

# The coordinates at some shares of the axis's width, and the reverse.
axis_at <- function(axis, share) {
  axis$limits[1L] + share * diff(axis$limits)
}

axis_share <- function(axis, x) {
  (x - axis$limits[1L]) / diff(axis$limits)
}

# The scale, range and dividers of a panel. The dots go to the scale.
axis_layers <- function(axis, ...) {
  stretches <- axis$stretches
  several <- nrow(stretches) > 1L
  ticks <- if (several) stretch_ticks(stretches) else position_ticks(stretches)
  list(
    if (several) {
      between <- (stretches$left[-1L] + stretches$right[-nrow(stretches)]) / 2
      ggplot2::geom_vline(xintercept = between, colour = "grey80", linewidth = 0.3)
    },
    ggplot2::scale_x_continuous(
      name = ticks$title, breaks = ticks$breaks, labels = ticks$labels, expand = c(0, 0),
      guide = ggplot2::guide_axis(check.overlap = TRUE), ...
    ),
    ggplot2::coord_cartesian(xlim = axis$limits)
  )
}

position_ticks <- function(stretch) {
  breaks <- function(limits) unique(round(pretty(limits)))
  if (is.na(stretch$chrom)) {
    return(list(title = "Variant, in input order", breaks = breaks, labels = ggplot2::waiver()))
  }
  unit <- findInterval(stretch$to - stretch$from, c(2e3, 5e4))
  where <- if (nzchar(stretch$chrom)) paste(" on chromosome", stretch$chrom) else ""
  list(
    title = sprintf("Position%s (%s)", where, c("bp", "kb", "Mb")[unit + 1L]), breaks = breaks,
    labels = function(x) {
      format(x / 1000^unit, big.mark = ",", digits = 12L, scientific = FALSE, trim = TRUE)
    }
  )
}

stretch_ticks <- function(stretches) {
  labels <- replace(stretches$chrom, stretches$chrom %in% "", "Unknown")
  if (nrow(stretches) <= 3L) {
    labels <- sprintf("%s\n%.2f-%.2f Mb", labels, stretches$from / 1e6, stretches$to / 1e6)
  }
  list(
    title = "Chromosome", breaks = (stretches$left + stretches$right) / 2,
    labels = replace(labels, is.na(stretches$chrom), "No\nposition")
  )
}
