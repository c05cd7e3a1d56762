#' Plot a colocalisation
#'
#' Draws one row of [ssmr_coloc()]'s table for two studies: by default its first, or else the first
#' with the `gene`, `response` and `locus` that you name. The layouts suit a figure of about 7 by 6
#' inches.
#'
#' @section Types:
#' * `"locus"`: the associations of the GWAS and of the QTL study, coloured by their LD with the
#'   likeliest shared variant, above the inclusion probabilities and any `genes`. Beside them, one
#'   study's z-scores against the other's, for the same allele.
#' * `"conditional"`: each signal of the two studies, given the leads of that study's other signals.
#'   Use it where a stronger signal hides the shared one.
#' * `"heatmap"`: `shared` for the genes and responses of the row's GWAS signal.
#'
#' A fit keeps the LD of only its likeliest variants. Results keep less, and with many tissues the
#' statistics of only the strongest. Give `study` to draw all variants with their LD.
#'
#' @inheritParams plot.ssmr_fit
#' @param x The result of [ssmr_coloc()] for two studies, or some of its rows.
#' @param gene,response,locus The names of a gene, a response and a GWAS locus.
#' @param study The study that some results were made from, or a list of both studies.
#' @return A ggplot object or a patchwork.
#' @examples
#' qtl <- ssmr(ssmr_example, seed = 1)
#' X <- ssmr_example$X[sample(nrow(ssmr_example$X), 2000, replace = TRUE), ]
#' rownames(X) <- NULL
#' y <- 0.3 * X[, ssmr_example$truth$variant[1]] + rnorm(2000)
#' shared <- ssmr_coloc(ssmr(X, y, variants = ssmr_example$variants), list(GENE1 = qtl))
#' plot(shared, "GENE1", "liver")
#' plot(shared, type = "heatmap")
#' @export
plot.ssmr_coloc <- function(x, gene = NULL, response = NULL, type = c("locus", "conditional", "heatmap"),
                            locus = NULL, study = NULL, genes = NULL, title = NULL, ...) {
  check_no_dots(...)
  type <- check_choice(type, "type", c("locus", "conditional", "heatmap"))
  title <- check_title(title)
  sides <- attr(x, "sides")
  if (is.null(sides) || !all(names(no_coloc_rows(NULL)) %in% names(x))) {
    refuse_argument("x", "rows of `ssmr_coloc()` with all their columns", x)
  }
  if (nrow(x) == 0L) {
    return(empty_plot("No signal of the GWAS lies near a gene"))
  }
  row <- take_table(x, choose_coloc_row(x, gene, response, locus))
  if (type == "heatmap") {
    return(add_title(coloc_heatmap(x, row), title))
  }
  studies <- lapply(if (inherits(study, "ssmr_study")) list(study) else study, check_study)
  views <- list(
    side_view(sides$gwas, row$locus, row$trait, studies),
    side_view(sides$qtl, row$gene, row$response, studies)
  )
  name <- first_known(row$symbol, row$gene)
  names(views) <- c(
    if (are_placeholders(row$trait)) "GWAS" else row$trait,
    if (are_placeholders(row$response)) name else paste(name, "in", row$response)
  )
  joined <- join_views(views, row$variant)
  figure <- if (type == "locus") {
    coloc_figure(joined, genes, c(name, row$gene))
  } else {
    conditional_figure(joined, genes, c(name, row$gene))
  }
  figure + patchwork::plot_annotation(title, coloc_caption(row), theme = plot_theme())
}

choose_coloc_row <- function(x, gene, response, locus) {
  rows <- seq_len(nrow(x))
  wanted <- Filter(Negate(is.null), list(gene = gene, response = response, locus = locus))
  for (name in names(wanted)) {
    given <- wanted[[name]]
    found <- if (is_path(given)) {
      bare_gene(x[[name]][rows]) %in% bare_gene(given) | name == "gene" & c(x$symbol, NA)[rows] %in% given
    }
    if (!any(found)) {
      refuse_argument(name, paste("one of", name_some(unique(x[[name]][rows]))), given)
    }
    rows <- rows[found]
  }
  rows[1L]
}

coloc_caption <- function(row) {
  if (is.na(row$shared)) {
    return("One study lacks the variants of the other's signal")
  }
  paste0(
    sprintf("Shared %.2f, distinct %.2f", row$shared, row$distinct),
    if (row$shared >= 0.5) sprintf("; likeliest at %s", short_label(row$variant)),
    if (row$shared >= 0.5 && !is.na(row$direction)) {
      sprintf(". More expression, %s of the trait", if (row$direction > 0) "more" else "less")
    }
  )
}

# The two `views` on one `axis`, each variant with its `x`, its `r2` with the `lead`, and for the
# QTL study its `partner` in the GWAS and the `sign` that turns it to that allele.
join_views <- function(views, lead) {
  own <- lapply(views, `[[`, "variants")
  placed <- !anyNA(c(own[[1L]]$pos, own[[2L]]$pos))
  join <- join_variants(own[[2L]], own[[1L]], placed)
  leads <- match(lead, own[[1L]]$variant)
  leads <- c(leads, match(leads, join$index, incomparables = NA))
  r2 <- Map(function(view, row) {
    if (is.na(row)) rep(NA_real_, nrow(view$variants)) else pmin(view$ld(row)[, 1L]^2, 1)
  }, views, leads)
  partners <- list(match(seq_len(nrow(own[[1L]])), join$index), join$index)
  if (placed) {
    axis <- locus_axis(bind_tables(lapply(own, function(one) new_table(chrom = named_chromosomes(one$chrom), pos = one$pos))))
    x <- split(axis$x, rep(1:2, vapply(own, nrow, 0L)))
  } else {
    axis <- locus_axis(own[[1L]]["variant"])
    x <- list(axis$x, axis$x[join$index])
  }
  for (i in 1:2) {
    views[[i]]$variants[c("x", "r2", "lead")] <- list(
      x[[i]], first_known(r2[[i]], r2[[3L - i]][partners[[i]]]), seq_along(x[[i]]) %in% leads[i]
    )
  }
  list(views = views, axis = axis, partner = join$index, sign = join$sign)
}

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
    ggplot2::geom_point(data = take_table(variants, variants$lead), shape = 23L, size = 2.2, fill = "#7B3294") +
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

coloc_figure <- function(joined, genes, marked) {
  variants <- lapply(joined$views, `[[`, "variants")
  drawn <- Filter(function(own) !all(is.na(own$z)), variants)
  stack <- stack_panels(with_one_axis(c(
    unname(Map(association_panel, drawn, lapply(drawn, `[[`, "z"), names(drawn), list(joined$axis))),
    list(both_pips_panel(variants, joined$axis)),
    if (!is.null(genes)) list(taller(gene_track(genes, joined$axis, marked)))
  )))
  if (length(drawn) < 2L) {
    return(patchwork::wrap_plots(stack))
  }
  pairs <- variants[[2L]]
  pairs[c("x", "y")] <- list(variants[[1L]]$z[joined$partner], pairs$z * replace(joined$sign, joined$sign == 0, 1))
  versus <- ld_points(pairs, legend = TRUE) +
    ggplot2::labs(x = paste("z,", names(variants)[1L]), y = wrap_text(paste("z,", names(variants)[2L]), 34L)) +
    ggplot2::theme(aspect.ratio = 1, legend.position = "bottom", legend.direction = "vertical")
  patchwork::wrap_plots(stack, versus, widths = c(2.3, 1))
}

taller <- function(panel) {
  replace(panel, "height", 1.6 * panel$height)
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
    ggplot2::geom_segment(ggplot2::aes(xend = .data$x, yend = 0), colour = colours, linewidth = 0.3) +
    ggplot2::geom_point(colour = colours, size = 1, shape = 16L) +
    ggplot2::scale_y_continuous("PIP", limits = c(-top, top), labels = abs, n.breaks = 4L) +
    ggplot2::labs(subtitle = "Inclusion probabilities: GWAS up, QTL down") +
    plot_theme()
  list(plot = plot, height = 0.8)
}

conditional_figure <- function(joined, genes, marked) {
  panels <- unlist(recursive = FALSE, unname(Map(function(view, name) {
    scores <- conditional_scores(view)
    titles <- sprintf(
      "%s, signal %s%s", name, names(scores), if (length(scores) > 1L) " given the others" else ""
    )
    if (length(scores) == 0L) {
      return(list(association_panel(view$variants, view$variants$z, paste0(name, ", no signal"), joined$axis, TRUE)))
    }
    unname(Map(association_panel, list(view$variants), scores, titles, list(joined$axis), TRUE))
  }, joined$views, names(joined$views))))
  stack_panels(with_one_axis(c(panels, if (!is.null(genes)) list(taller(gene_track(genes, joined$axis, marked))))))
}

# More genes than this leave no room for their names.
most_heatmap_genes <- 25L

coloc_heatmap <- function(x, row) {
  own <- take_table(x, x$locus == row$locus & x$trait == row$trait & x$signal == row$signal)
  own$gene <- first_known(own$symbol, own$gene)
  genes <- unique(own$gene[order(-own$gene_shared)])
  own <- take_table(own, own$gene %in% utils::head(genes, most_heatmap_genes))
  own$gene <- factor(own$gene, genes)
  own$response <- factor(own$response, rev(sort(unique(own$response))))
  own$mark <- unname(c("no power" = "No power", "variants absent" = "Variants absent")[own$status])
  own$mark[which(own$shared >= 0.5 & own$direction > 0)] <- "Same direction"
  own$mark[which(own$shared >= 0.5 & own$direction < 0)] <- "Opposite direction"
  marked <- take_table(own, !is.na(own$mark))
  rows <- nlevels(own$response)
  shapes <- c("Same direction" = 24L, "Opposite direction" = 25L, "No power" = 20L, "Variants absent" = 4L)
  ggplot2::ggplot(own, ggplot2::aes(.data$gene, .data$response)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$shared), colour = "white", linewidth = min(0.8, 12 / rows)) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$mark), marked, size = row_text_size(rows) / 5, colour = "grey35", fill = "white") +
    ggplot2::scale_fill_gradient("Shared", limits = 0:1, low = "grey96", high = plot_palette[2L], na.value = "grey78") +
    (if (nrow(marked)) ggplot2::scale_shape_manual(NULL, values = shapes, limits = intersect(names(shapes), marked$mark))) +
    ggplot2::scale_x_discrete(NULL, position = "top", expand = c(0, 0)) +
    cell_scale(rows, expand = c(0, 0)) +
    ggplot2::labs(subtitle = paste("The GWAS signal at", short_label(row$lead))) +
    plot_theme() +
    ggplot2::theme(
      aspect.ratio = if (rows < 20L) 0.7 * rows / min(length(genes), most_heatmap_genes),
      axis.line = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank(),
      axis.text.y = ggplot2::element_text(size = row_text_size(rows + 6L)),
      axis.text.x.top = ggplot2::element_text(angle = 90, hjust = 0, vjust = 0.5, face = "italic")
    )
}
