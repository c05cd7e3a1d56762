#' Colocalisation: which genes, tissues or traits share a causal variant
#'
#' With a `gwas` and a `qtl` that were fine-mapped apart, names the genes and tissues through which
#' each GWAS signal may act. It needs no genotypes or LD. A shared variant does not prove that the
#' gene causes the trait.
#'
#' @section Two studies:
#' The studies must be of different people and one genome build, and should be of one ancestry.
#' Variants are matched by position and alleles, or else by name. Fragile signals do not count.
#'
#' The prior is an *enrichment*: how much likelier an eQTL is than another variant to be causal for
#' the trait. Given 20 clear GWAS signals it is learned, for each tissue. With fewer it is assumed,
#' between 30 and 500.
#'
#' @section One fit:
#' Says which pairs of the fit's responses share each signal, to within about 0.03, and allows for
#' shared samples. Under the default prior, a variant that acts on one trait acts on a given other
#' with the chance 0.2; for two tissues it is 2/3. coloc's default of 1/11 is
#' `ssmr_prior(configs = c(10, 10, 1))`.
#'
#' @param gwas,qtl Each is one of:
#'   * a fit, or a list of fits, which for `qtl` is named by gene;
#'   * the results of [ssmr_map()], or their folder;
#'   * a fit of susieR with named variants, or a list of these, also by gene and then tissue;
#'   * the eQTL Catalogue's `lbf_variable` files, named by tissue. They give no `direction`.
#' @param genes The genes to show; by default all.
#' @param min_probability Weaker signals are not shown.
#' @param fit One fit, or the results of one study.
#' @return For two studies, a data frame with a row for each GWAS signal, gene and response:
#'   * the GWAS's `locus`, `trait`, `signal` and `lead`;
#'   * `gene`, any `symbol`, `response`, and the likeliest shared `variant`;
#'   * `shared` and `distinct`, which are coloc's H4 and H3;
#'   * `direction`, 1 if more expression goes with more of the trait, and -1 if with less; `NA` if
#'     `shared` is below 0.05 or only one side has alleles;
#'   * `qvalue`, the false discovery rate down to this row;
#'   * `gene_shared` and `gene_qvalue`, for the gene in any response;
#'   * `shared_low` and `shared_high`, at the ends of the enrichment's interval;
#'   * `status`: `"shared"` or `"distinct"` from 0.8; `"no power"` if no eQTL shows there;
#'     `"variants absent"` if one study lacks most of the other's signal; or `"unclear"`.
#'
#'   The attribute `enrichment` has that factor, its interval, and whether it was `learned`.
#'
#'   For one fit, a row for each signal and pair of cells (`cell1`, `cell2`), with the probabilities
#'   that one variant acts in both (`shared`), that different ones do (`distinct`), and that the
#'   signal acts only in the `first` or the `second`. They are `NA` for cells that the prior ties
#'   together, such as cohorts, or whose statistics miss the signal. Results add `gene`.
#' @seealso [plot.ssmr_coloc()], [ssmr_phenome()], `vignette("colocalisation")`
#' @examples
#' # A simulated gene, and a trait of other people that its eQTL raises
#' X <- ssmr_example$X[sample(200, 2000, replace = TRUE), ]
#' rownames(X) <- NULL
#' gwas <- ssmr(X, 0.3 * X[, "snp70"] + rnorm(2000), variants = ssmr_example$variants)
#' ssmr_coloc(gwas, list(GENE1 = ssmr(ssmr_example)))
#' @export
ssmr_coloc <- function(gwas, qtl = NULL, genes = NULL, min_probability = 0.1, fit = gwas) {
  least <- check_probability(if (is.numeric(qtl)) qtl else min_probability, "min_probability")
  if (missing(fit)) check_given(gwas, "gwas")
  if (!is.null(qtl) && !is.numeric(qtl)) {
    return(colocalise_studies(fit, qtl, genes, least))
  }
  table <- table_of(fit, "coloc", genes, function(fit) {
    coloc_table(signal_table(fit), signal_pairs(fit))
  })
  take_table(table[names(table) != "probability"], table$probability >= least)
}

colocalise_studies <- function(gwas, qtl, genes, least) {
  gwas <- open_side(gwas, "gwas")
  qtl <- open_side(qtl, "qtl", if (!anyNA(gwas$loci$start)) gwas$loci)
  common_build(list(gwas = gwas$build, qtl = qtl$build))
  known <- first_known(qtl$symbols[qtl$loci$name], qtl$loci$name)
  shown <- if (!is.null(genes)) {
    c(qtl$loci$name, qtl$loci$name)[find_genes(genes, c(qtl$loci$name, known), "genes")]
  }
  loci <- overlap_studies(gwas, qtl, min(least, 0.9))
  responses <- unique(unlist(lapply(loci, `[[`, "responses")))
  signals <- unlist(lapply(loci, `[[`, "signals"), recursive = FALSE)
  traits <- unique(vapply(signals, function(own) own$signal$trait, ""))
  found <- lapply(traits, function(trait) {
    overlap <- join_overlaps(loci, trait, responses)
    overlap$signals$name <- names(loci)[overlap$signals$locus]
    learned <- learn_enrichment(overlap, responses)
    list(
      rows = coloc_rows(overlap, learned, qtl, responses, least),
      enrichment = new_table(trait = rep(trait, nrow(learned$table)), learned$table)
    )
  })
  table <- bind_tables(c(list(no_coloc_rows(qtl)), lapply(found, `[[`, "rows")))
  rank <- order(-table$shared, -table$gene_shared, table$distinct)
  structure(
    take_table(table, rank[is.null(shown) | table$gene[rank] %in% shown]),
    enrichment = if (length(found)) bind_tables(lapply(found, `[[`, "enrichment")),
    sides = lapply(list(gwas = gwas, qtl = qtl), function(side) side[names(side) != "read"]),
    class = c("ssmr_coloc", "data.frame")
  )
}

# The overlap of each GWAS locus that has a signal and a gene, named by locus.
overlap_studies <- function(gwas, qtl, least) {
  indices <- order(gwas$loci$chrom, gwas$loci$start)
  progress <- new_progress()
  on.exit(progress$finish())
  met <- FALSE
  loci <- lapply(seq_along(indices), function(i) {
    progress$show(i / length(indices))
    digest <- side_digest(gwas, indices[i])
    near <- loci_near(qtl, digest)
    digests <- lapply(near, side_digest, side = qtl)
    placed <- vapply(digests, function(own) !is.null(own$pos) && !is.null(digest$pos), NA)
    kept <- placed | vapply(digests, function(own) any(own$names %in% digest$names), NA)
    met <<- met || any(kept)
    if (any(kept)) overlap_locus(digest, digests[kept], near[kept], least)
  })
  if (!met) {
    abort(
      "data", "No gene of `qtl` shares a stretch of the genome, or a variant, with `gwas`.",
      "Are they on one build of the genome, or else do they name their variants alike?"
    )
  }
  loci <- Filter(Negate(is.null), stats::setNames(loci, gwas$loci$name[indices]))
  check_same_build(loci)
  if (any(vapply(loci, `[[`, NA, "unaligned"))) {
    inform("alleles", "Neither side has alleles, so `direction` takes both to count the same one.")
  }
  loci
}

coloc_rows <- function(overlap, learned, qtl, responses, least) {
  at <- function(shift) {
    shared_probabilities(overlap, learned$theta + c(shift, numeric(length(responses))))
  }
  found <- at(0)
  pairs <- overlap$pairs
  gene <- qtl$loci$name[pairs$gene]
  kept <- (pairs$near | pairs$covered >= 0.25) & found$signal >= least
  # A gene has several pairs if its tissues were fitted apart.
  key <- paste(pairs$signal, gene)
  best <- order(-found$any)
  best <- best[match(key, key[best])]
  absent <- pairs$covered < 0.5 & found$any < 0.5
  gene_shared <- replace(found$any, absent | !kept, NA)[best]
  gene_qvalue <- bayes_qvalues(replace(gene_shared, best != seq_along(best), NA))[best]

  cells <- which(overlap$measured > 0 & kept)
  pair <- row(overlap$measured)[cells]
  shared <- found$each[cells]
  rest <- pmax(found$signal[pair] - shared, 0)
  distinct <- rest * overlap$other[cells] * pairs$covered[pair]
  unseen <- shared < 0.5 & (absent[pair] | distinct < 0.5 & overlap$unseen[cells] >= 0.5)
  status <- rep("unclear", length(cells))
  status[shared + distinct < 0.5 * found$signal[pair]] <- "no power"
  status[distinct >= 0.8] <- "distinct"
  status[shared >= 0.8] <- "shared"
  known <- function(values) replace(values, unseen, NA)
  direction <- as.integer(overlap$direction[cells])
  signals <- take_table(overlap$signals[c("name", "trait", "signal", "lead")], pairs$signal[pair])
  new_table(
    locus = signals$name, signals[-1L], gene = gene[pair], symbol = unname(qtl$symbols[gene][pair]),
    response = responses[col(overlap$measured)[cells]], variant = pairs$variant[pair],
    shared = known(shared), distinct = known(distinct),
    direction = known(replace(direction, direction == 0L | shared < 0.05, NA)),
    qvalue = bayes_qvalues(known(shared)), gene_shared = gene_shared[pair],
    gene_qvalue = gene_qvalue[pair], shared_low = known(at(learned$range[1L])$each[cells]),
    shared_high = known(at(learned$range[2L])$each[cells]),
    status = replace(status, unseen, "variants absent")
  )
}

no_coloc_rows <- function(qtl) {
  text <- character()
  none <- numeric()
  new_table(
    locus = text, trait = text, signal = integer(), lead = text, gene = text,
    symbol = if (!is.null(qtl$symbols)) text, response = text, variant = text, shared = none,
    distinct = none, direction = integer(), qvalue = none, gene_shared = none, gene_qvalue = none,
    shared_low = none, shared_high = none, status = text
  )
}

# Rows and columns may be chosen; the figure still needs the two sides.
#' @export
`[.ssmr_coloc` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) {
    attributes(part)[c("enrichment", "sides")] <- attributes(x)[c("enrichment", "sides")]
  }
  part
}

#' @export
print.ssmr_coloc <- function(x, ..., rows = 15L) {
  if (!all(c("gene_shared", "shared_low", "lead") %in% names(x))) {
    return(NextMethod())
  }
  cat(sprintf("<ssmr_coloc> %s\n", count_of(nrow(x), "row")), enrichment_lines(x), sep = "")
  shown <- utils::head(as.data.frame(x), rows)
  shown$gene <- first_known(shown$symbol, shown$gene)
  shown <- shown[intersect(c(
    if (length(unique(x$trait)) > 1L) "trait", "lead", "gene", "response", "shared", "distinct",
    "direction", "qvalue", "status"
  ), names(shown))]
  numbers <- vapply(shown, is.double, NA)
  print(replace(shown, numbers, lapply(shown[numbers], round, 3L)), row.names = FALSE)
  if (nrow(x) > rows) cat("See `as.data.frame()` for all rows and columns.\n")
  invisible(x)
}

enrichment_lines <- function(table) {
  all <- attr(table, "enrichment")
  unlist(lapply(split(seq_len(NROW(all)), as.character(all$trait)), function(rows) {
    own <- take_table(all, utils::head(rows, 4L))
    text <- sprintf("%s %.3g (%.3g to %.3g)", own$response, own$enrichment, own$lower, own$upper)
    source <- if (own$learned[1L]) "learned from" else "assumed, as it has only"
    wrap_line(paste0(
      "Enrichment of eQTLs for ", own$trait[1L], ", ", source, " ",
      count_of(own$signals[1L], "clear signal")
    ), text)
  }))
}
