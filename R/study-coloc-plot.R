#' Plot a colocalisation
#'
#' Draws the first row of [ssmr_coloc()]'s table, or the first with the names that you give.
#'
#' @section Types:
#' * `"locus"`: both studies' associations, coloured by LD with the likeliest shared variant, with
#'   their inclusion probabilities, and one study's z-scores against the other's.
#' * `"conditional"`: each signal given its study's other signals. Use it where a stronger signal
#'   hides the shared one.
#' * `"heatmap"`: `shared` for all genes and responses of the GWAS signal.
#'
#' @param x The result of [ssmr_coloc()] for two studies.
#' @param gene,response,locus The names of a gene, a response and a GWAS locus.
#' @param type,genes,title,... As in [plot.ssmr_fit()].
#' @param study The study behind some results, or a list of both. Without it, only some variants
#'   have their LD and statistics.
#' @return A ggplot or a patchwork.
#' @examples
#' X <- ssmr_example$X[sample(200, 2000, replace = TRUE), ]
#' rownames(X) <- NULL
#' gwas <- ssmr(X, 0.3 * X[, "snp70"] + rnorm(2000), variants = ssmr_example$variants)
#' plot(ssmr_coloc(gwas, list(GENE1 = ssmr(ssmr_example))))
#' @export
plot.ssmr_coloc <- function(x, gene = NULL, response = NULL,
                            type = c("locus", "conditional", "heatmap"), locus = NULL,
                            study = NULL, genes = NULL, title = NULL, ...) {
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
    symbols <- if (name == "gene") x$symbol[rows]
    found <- if (is_path(given)) {
      bare_gene(x[[name]][rows]) %in% bare_gene(given) |
        seq_along(rows) %in% which(symbols == given)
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
    places <- bind_tables(lapply(own, `[`, c("chrom", "pos")))
    axis <- locus_axis(new_table(chrom = named_chromosomes(places$chrom), pos = places$pos))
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
