# A report's table of signals. Its rows travel as lines of hidden text, of which the page's script
# shows a few: a browser is slow to lay out tens of thousands.

signal_page_rows <- 25L
searched_members <- 25L

signal_numbers <- c("Signal", "Probability", "Variants", "Config. prob.", "Effect", "p", "Q")

signals_section <- function(run, plotted) {
  signals <- run$signals
  if (nrow(signals) == 0L) {
    return(html_tag("p", "No signal reaches a probability of 0.1."))
  }
  rows <- match(signals$gene, run$genes$gene)
  order <- order(signals$probability < 0.95, match(rows, ranked_genes(run)), signals$signal)
  signals <- take_table(signals, order)
  table <- signal_columns(signals, run)
  anchors <- ifelse(rows[order] %in% plotted, locus_id(rows[order]), "")
  fields <- lapply(c(unname(table), list(anchors, set_members(signals, run))), as_page_text)
  list(
    html_tag(
      "p", id = "signal-controls", hidden = NA,
      html_tag(
        "input", id = "signal-search", type = "search", `aria-label` = "Search the signals",
        placeholder = sprintf("Search by %s, variant or %s", run$words$gene, run$words$tissue)
      ),
      html_tag("button", "Previous", id = "signal-previous"),
      html_tag("button", "Next", id = "signal-next"),
      html_tag("span", id = "signal-count", role = "status")
    ),
    html_tag("noscript", html_note(
      "Without JavaScript, only the first", signal_page_rows, "signals are shown."
    )),
    html_table(
      utils::head(table, signal_page_rows), signal_numbers, id = "signal-table",
      `data-rows` = signal_page_rows
    ),
    signal_legend(run),
    htmltools::tags$div(
      id = "signal-rows", hidden = NA, .noWS = "inside",
      paste(do.call(paste, c(fields, sep = "\t")), collapse = "\n")
    )
  )
}

# The genes with a signal, the likeliest first. Many are certain, and their p-values break the tie.
ranked_genes <- function(run) {
  genes <- run$genes
  signals <- take_table(run$signals, order(run$signals$fragile %in% TRUE, run$signals$p))
  first <- match(genes$gene, signals$gene)
  rank <- order(-round(genes$probability, 2L), signals$p[first], -genes$top_pip)
  rank[!is.na(first[rank])]
}

signal_legend <- function(run) {
  html_note(worded(
    run, "A signal is a group of variants in LD. Its probability is that of holding a causal",
    "variant; from 0.95 it has a credible set, and those below 0.1 are not shown. \"Variants\"",
    "counts that set, or else those that hold 95% of the probability. \"Acts in\" is the",
    "likeliest configuration, with its probability beside it. The effect is the posterior mean for",
    "the lead's first allele, where its association is strongest, and p is from the lead alone",
    "there. Q is the q-value of the whole {gene}. A fragile signal rests on one or two donors. The",
    "search also covers the", searched_members, "likeliest variants of each credible set."
  ))
}

# Columns that the folder has no values for are left out.
signal_columns <- function(signals, run) {
  joined <- function(first, second, sep) {
    both <- !first %in% c(NA, "") & !second %in% c(NA, "")
    ifelse(both, paste(first, second, sep = sep), "")
  }
  small <- function(values, least) {
    replace(formatted("%.2g", values), which(values < least), paste0("<", least))
  }
  table <- new_table(
    stats::setNames(list(signals$gene), worded(run, "{gene}")),
    Symbol = as_page_text(c(run$manifest$study$symbols, character())[signals$gene]),
    Signal = as.character(signals$signal), Lead = signals$lead,
    Position = joined(signals$chrom, formatted("%.0f", signals$pos), ":"),
    Alleles = joined(signals$effect_allele, signals$other_allele, "/"),
    Probability = probability_text(signals$probability), Variants = as.character(signals$size),
    `Acts in` = config_text(signals$config),
    `Config. prob.` = probability_text(signals$config_probability),
    Strongest = as_page_text(signals$cell), Effect = formatted("%.3g", signals$effect),
    p = small(signals$p, 1e-300),
    Q = small(run$genes$qvalue[match(signals$gene, run$genes$gene)], 0.001),
    Note = ifelse(signals$fragile %in% TRUE, "fragile", "")
  )
  Filter(function(column) any(nzchar(column)), table)
}

set_members <- function(signals, run) {
  sets <- ssmr_credible_sets(run$results)
  key <- function(table) paste(table$signal, table$gene)
  members <- split(sets$variant, factor(key(sets), key(signals)))
  vapply(members, function(own) paste(utils::head(own, searched_members), collapse = " "), "")
}

# By row, so that no name from a user's files is in an address.
locus_id <- function(rows) {
  paste0("locus-", rows)
}
