# A report's part on the genes that share a GWAS's signals.

most_reported_genes <- 200L

coloc_section <- function(table, figures) {
  likely <- table[which(table$gene_shared >= 0.5), ]
  key <- paste(likely$locus, likely$trait, likely$signal, likely$gene)
  rows <- which(likely$shared >= 0.5)
  responses <- split(likely$response[rows], factor(key, unique(key))[rows])
  directions <- c("less of the trait", "", "more of the trait")
  rank <- utils::head(order(-likely$gene_shared[!duplicated(key)]), most_reported_genes)
  best <- likely[which(!duplicated(key))[rank], ]
  enrichment <- attr(table, "enrichment")
  list(
    if (nrow(best) == 0L) {
      html_tag("p", "No gene shares a signal of the GWAS with a probability of 0.5.")
    } else {
      html_table(numeric = c("Shared", "Q"), new_table(
        Trait = best$trait, Lead = best$lead, Gene = first_known(best$symbol, best$gene),
        Shared = probability_text(best$gene_shared), Q = formatted("%.2g", best$gene_qvalue),
        `Likeliest in` = vapply(responses[rank], list_some, "", 4L, USE.NAMES = FALSE),
        `More expression goes with` = directions[best$direction + 2L]
      ))
    },
    html_note(
      "\"Shared\" is the probability that the signal's variant is an eQTL of the gene in some",
      "tissue. Up to", most_reported_genes, "genes from 0.5 are shown. The direction is that in",
      "the first tissue. Sharing a variant does not prove that the gene causes the trait."
    ),
    if (!is.null(enrichment)) enrichment_part(enrichment),
    lapply(seq_len(min(figures, nrow(best))), function(i) {
      html_figure(plot(best[i, ]), paste("The colocalisation of", best$gene[i]), height = 430)
    })
  )
}

enrichment_part <- function(enrichment) {
  factors <- lapply(enrichment[c("enrichment", "lower", "upper")], formatted, format = "%.3g")
  list(
    html_tag("h3", "How much likelier an eQTL is to be causal"),
    html_table(numeric = c("Factor", "From", "To"), new_table(
      Trait = enrichment$trait, `eQTLs in` = enrichment$response,
      stats::setNames(factors, c("Factor", "From", "To")),
      Source = ifelse(enrichment$learned, "learned", "assumed, as the signals are too few")
    ))
  )
}
