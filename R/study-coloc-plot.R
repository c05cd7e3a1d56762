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
