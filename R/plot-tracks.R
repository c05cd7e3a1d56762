# The optional tracks of a locus: single-variant association, and genes.

marginal_track <- function(fit, variants, axis, colours) {
  df <- marginal_df(fit$design)
  statistic <- abs(fit$marginal$estimate / fit$marginal$se)
  # Logarithms throughout, since a strong eQTL's p-value underflows.
  log_p <- matrix(log(2) + stats::pt(-statistic, df, log.p = TRUE), length(df))
  variants$score <- -do.call(pmin, c(split(log_p, row(log_p)), na.rm = TRUE)) / log(10)
  variants <- variants[!is.na(variants$score), ]
  variants <- variants[order(variants$signal != "None", variants$pip), ]
  title <- if (length(df) > 1L) quote(-log[10] ~ min ~ italic(p)) else quote(-log[10] ~ italic(p))
  plot <- ggplot2::ggplot(variants, ggplot2::aes(.data$x, .data$score, colour = .data$signal)) +
    axis_layers(axis) +
    ggplot2::geom_point(size = if (nrow(variants) > 1500L) 0.7 else 1.1, shape = 16L) +
    colours +
    ggplot2::scale_y_continuous(as.expression(title), limits = c(0, NA), n.breaks = 4L) +
    plot_theme()
  list(plot = plot, height = 0.55)
}

# The genes in `marked` stand out.
gene_track <- function(genes, axis, marked = NULL) {
  parts <- place_gene_parts(read_gene_parts(genes, axis$stretches), axis)
  genes <- arrange_genes(parts, axis)
  genes$colour <- ifelse(bare_gene(genes$gene) %in% bare_gene(marked), plot_palette[2L], "grey25")
  exons <- unique(take_table(parts[c("number", "left", "right")], parts$exon))
  exons <- new_table(exons, take_table(genes[c("row", "colour")], exons$number))
  rows <- max(genes$row, 1L)
  head <- ggplot2::arrow(length = ggplot2::unit(3.5, "pt"), type = "closed")
  body <- function(data, arrow) {
    ggplot2::geom_segment(
      ggplot2::aes(.data$x, xend = .data$xend, yend = -.data$row), data, arrow = arrow,
      linewidth = if (nrow(exons)) 0.3 else 0.7, colour = data$colour, linejoin = "mitre"
    )
  }
  plot <- ggplot2::ggplot(genes, ggplot2::aes(y = -.data$row)) +
    axis_layers(axis) +
    body(genes[genes$directed, ], head) +
    body(genes[!genes$directed, ], NULL) +
    ggplot2::geom_text(
      ggplot2::aes(.data$centre, label = .data$gene), colour = genes$colour,
      vjust = -0.85, size = points_to_mm(7), fontface = "italic"
    ) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$left, xmax = .data$right, ymin = -.data$row - 0.14, ymax = -.data$row + 0.14
      ),
      exons, fill = exons$colour, colour = exons$colour, linewidth = 0.15, inherit.aes = FALSE
    ) +
    ggplot2::scale_y_continuous(
      "Genes", breaks = NULL, limits = c(-rows - 0.35, -0.1), expand = c(0, 0)
    ) +
    plot_theme() +
    ggplot2::theme(axis.line.y = ggplot2::element_blank())
  list(plot = plot, height = 0.04 + 0.16 * rows)
}

# The parts within the locus, cut to its ends, with the `number` of their gene.
place_gene_parts <- function(parts, axis) {
  stretches <- axis$stretches
  stretch <- gene_stretches(parts$chrom, stretches$chrom)
  parts$left <- axis_coordinate(stretches, stretch, pmax(parts$start, stretches$from[stretch]))
  parts$right <- axis_coordinate(stretches, stretch, pmin(parts$end, stretches$to[stretch]))
  parts <- take_table(parts, which(parts$left <= parts$right))
  key <- paste(
    parts$gene, parts$chrom, parts$strand, ifelse(parts$typed, 0L, seq_along(parts$gene))
  )
  new_table(parts, number = match(key, unique(key)))
}

# A row for each gene, in the first row of the track that has room for its name.
arrange_genes <- function(parts, axis) {
  genes <- take_table(parts, !duplicated(parts$number))
  end <- function(x, extreme) unname(axis_share(axis, vapply(split(x, parts$number), extreme, 0)))
  left <- end(parts$left, min)
  right <- end(parts$right, max)
  half <- (text_width(genes$gene) + 1) / panel_characters / 2
  centre <- pmin(pmax((left + right) / 2, half), 1 - half)
  reverse <- genes$strand %in% "-"
  new_table(
    gene = genes$gene, directed = genes$strand %in% c("+", "-"), centre = axis_at(axis, centre),
    x = axis_at(axis, ifelse(reverse, right, left)),
    xend = axis_at(axis, ifelse(reverse, left, right)),
    row = pack_rows(pmin(left, centre - half), pmax(right, centre + half) + 0.01)
  )
}

# Where either side names no chromosome, both must be on the only one there is.
gene_stretches <- function(chrom, chroms) {
  placed <- chroms[!is.na(chroms)]
  if (length(placed) == 0L) {
    abort(
      "argument", "`genes` needs the variants' positions.",
      "Give `variants` with the column `pos` to `ssmr_data()`."
    )
  }
  if (length(placed) > 1L && anyNA(chrom)) {
    abort("argument", "The variants lie on several chromosomes, so `genes` needs `chrom`.")
  }
  if (identical(placed, "") && length(unique(chrom[!is.na(chrom)])) > 1L) {
    abort("argument", "`genes` lie on several chromosomes, but the variants have no `chrom`.")
  }
  match(replace(chrom, is.na(chrom) | identical(placed, ""), placed[1L]), chroms)
}

pack_rows <- function(left, right) {
  rows <- integer(length(left))
  ends <- numeric()
  for (i in order(left)) {
    rows[i] <- match(TRUE, ends < left[i], length(ends) + 1L)
    ends[rows[i]] <- right[i]
  }
  rows
}
