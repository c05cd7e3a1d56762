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

gene_track <- function(genes, axis) {
  genes <- arrange_genes(check_genes(genes), axis)
  rows <- max(genes$row, 1L)
  head <- ggplot2::arrow(length = ggplot2::unit(3.5, "pt"), type = "closed")
  body <- function(data, arrow) {
    ggplot2::geom_segment(
      ggplot2::aes(.data$x, xend = .data$xend, yend = -.data$row), data,
      arrow = arrow, linewidth = 0.7, colour = "grey25", linejoin = "mitre"
    )
  }
  plot <- ggplot2::ggplot(genes, ggplot2::aes(y = -.data$row)) +
    axis_layers(axis) +
    body(genes[genes$directed, ], head) +
    body(genes[!genes$directed, ], NULL) +
    ggplot2::geom_text(
      ggplot2::aes(.data$centre, label = .data$gene),
      vjust = -0.85, size = points_to_mm(7), fontface = "italic"
    ) +
    ggplot2::scale_y_continuous(
      "Genes", breaks = NULL, limits = c(-rows - 0.35, -0.1), expand = c(0, 0)
    ) +
    plot_theme() +
    ggplot2::theme(axis.line.y = ggplot2::element_blank())
  list(plot = plot, height = 0.04 + 0.16 * rows)
}

check_genes <- function(genes) {
  if (!is.data.frame(genes) || !all(c("gene", "start", "end") %in% names(genes))) {
    refuse_argument("genes", "a data frame with the columns `gene`, `start` and `end`", genes)
  }
  if (nrow(genes) > 0L) {
    check_numbers(genes$start, "genes$start", "finite numbers")
    check_numbers(genes$end, "genes$end", "at least `genes$start`", function(x) x >= genes$start)
  }
  text <- function(name) rep_len(as.character(c(as.vector(genes[[name]]), NA)), nrow(genes))
  new_table(
    gene = replace(text("gene"), is.na(genes$gene), ""), chrom = bare_chromosome(text("chrom")),
    start = as.double(genes$start), end = as.double(genes$end), strand = text("strand")
  )
}

# The genes within the locus, cut to its ends, each in the first row that has room for its name.
arrange_genes <- function(genes, axis) {
  stretches <- axis$stretches
  genes$stretch <- gene_stretches(genes$chrom, stretches$chrom)
  genes$start <- pmax(genes$start, stretches$from[genes$stretch])
  genes$end <- pmin(genes$end, stretches$to[genes$stretch])
  genes <- genes[which(genes$start <= genes$end), ]
  left <- axis_share(axis, axis_coordinate(stretches, genes$stretch, genes$start))
  right <- axis_share(axis, axis_coordinate(stretches, genes$stretch, genes$end))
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
