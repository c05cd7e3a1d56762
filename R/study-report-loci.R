# A report's plots of single genes, from the tables of a results folder.

# More signals than this leave too little width for their effects.
most_effect_panels <- 4L

loci_section <- function(run, plotted) {
  if (length(plotted) == 0L) {
    return(html_tag("p", worded(run, "No {gene} is plotted.")))
  }
  list(
    html_note(worded(
      run, "Above, each variant's probability of being causal, coloured by signal. Below, the",
      "effect of the leads of up to", most_effect_panels, "signals, given that the lead is causal:",
      "the posterior mean and two standard deviations. A point is filled where the lead more",
      "likely acts than not.",
      if (isTRUE(run$results$thresholds["min_pip"] > 0)) {
        sprintf(
          "Outside credible sets, the folder kept only variants from %g.",
          run$results$thresholds[["min_pip"]]
        )
      }
    )),
    lapply(plotted, locus_article, run = run)
  )
}

locus_article <- function(row, run) {
  gene <- take_table(run$genes, row)
  signals <- take_table(run$signals, run$signals$gene == gene$gene)
  content <- if (gene$status != "ok") {
    html_tag("p", paste("It failed:", gene$reason), class = "alert")
  } else {
    columns <- signal_columns(signals, run)
    list(
      html_note(sprintf(
        "Probability of a signal: %s, among %s.", probability_text(gene$probability),
        count_of(gene$variants, "variant")
      )),
      if (!is.na(gene$warning)) html_tag("p", gene$warning, class = "alert"),
      stored_locus_figure(gene, signals, run),
      if (nrow(signals)) {
        html_table(columns[setdiff(names(columns)[-1L], c("Symbol", "Q"))], signal_numbers)
      }
    )
  }
  symbol <- stats::na.omit(run$manifest$study$symbols[gene$gene])
  heading <- paste(c(symbol, gene$gene), collapse = ", ")
  html_tag("article", id = locus_id(row), html_tag("h3", heading), content)
}

stored_locus_figure <- function(gene, signals, run) {
  variants <- ssmr_pip(run$results, gene$gene)
  if (nrow(variants) == 0L) {
    return(html_note("The folder kept none of its variants."))
  }
  members <- table_of(run$results, "members", gene$gene)
  number <- members$signal[match(variants$variant, members$variant)]
  variants$signal <- factor(ifelse(number %in% signals$signal, number, "None"))
  panels <- list(list(plot = stored_pip_panel(variants, signals, gene, run), height = 245))
  effects <- lead_effects_given(
    utils::head(signals, most_effect_panels), variants, ssmr_effects(run$results, gene$gene)
  )
  if (nrow(effects)) {
    height <- 65 + 12 * nlevels(effects$cell)
    panels[[2L]] <- list(plot = lead_effect_panel(effects), height = height)
  }
  # Aligned with long names of tissues, the upper panel would lose much of its width.
  plots <- lapply(panels, function(panel) patchwork::wrap_elements(full = panel$plot))
  heights <- vapply(panels, `[[`, 0, "height")
  html_figure(
    patchwork::wrap_plots(plots, ncol = 1L, heights = heights),
    paste("The locus plot of", gene$gene), height = sum(heights) + 20
  )
}

stored_pip_panel <- function(variants, signals, gene, run) {
  # The window keeps its width on the axis where the folder kept only the likely variants.
  ends <- unlist(gene[intersect(c("window_start", "window_end"), names(gene))], use.names = FALSE)
  ends <- if (nrow(variants) < gene$variants) ends[!is.na(ends)]
  axis <- locus_axis(new_table(
    pos = c(variants$pos, ends), chrom = c(variants$chrom, rep(variants$chrom[1L], length(ends)))
  ))
  variants$x <- axis$x[seq_len(nrow(variants))]
  leads <- take_table(variants, variants$variant %in% signals$lead)
  leads$variant <- short_label(leads$variant)
  labels <- lead_labels(leads, axis, 1)
  ggplot2::ggplot(
    take_table(variants, order(variants$signal != "None", variants$pip)),
    ggplot2::aes(.data$x, .data$pip, colour = .data$signal)
  ) +
    axis_layers(axis, sec.axis = labels$axis) +
    (if (run$words$gene == "gene") start_site_mark(gene, axis)) +
    labels$lines +
    ggplot2::geom_point(size = 1.6, shape = 16L) +
    ggplot2::scale_colour_manual(
      "Signal (probability)", values = signal_colours(signals$signal),
      breaks = as.character(signals$signal),
      labels = sprintf("%d (%s)", signals$signal, probability_text(signals$probability))
    ) +
    ggplot2::scale_y_continuous(
      "Inclusion probability", limits = c(-0.04, 1.14), expand = c(0, 0), breaks = 0:4 / 4
    ) +
    plot_theme() +
    ggplot2::theme(
      axis.line.x.top = ggplot2::element_blank(), axis.ticks.x.top = ggplot2::element_blank(),
      axis.ticks.length.x.top = ggplot2::unit(0, "pt"), axis.text.x.top = labels$text
    )
}

start_site_mark <- function(gene, axis) {
  site <- if (identical(gene$strand, "-")) gene$end else gene$start
  known <- gene$strand %in% c("+", "-") || isTRUE(gene$end - gene$start <= 1)
  placed <- nrow(axis$stretches) == 1L && !is.na(axis$stretches$chrom)
  if (known && placed && isTRUE(site >= axis$limits[1L] & site <= axis$limits[2L])) {
    list(
      ggplot2::geom_vline(
        ggplot2::aes(xintercept = .data$x, linetype = "Start site"), new_table(x = site),
        colour = "grey45", linewidth = 0.3
      ),
      ggplot2::scale_linetype_manual(NULL, values = "dashed")
    )
  }
}

# The moments of each lead's effects given that it is causal, in the cells that were measured.
lead_effects_given <- function(signals, variants, effects) {
  several <- length(unique(effects$subgroup)) > 1L
  effects <- take_table(effects, effects$variant %in% signals$lead & !is.na(effects$mean))
  pip <- variants$pip[match(effects$variant, variants$variant)]
  mean <- effects$mean / pip
  cell <- cell_labels(effects, 1L + several, length(unique(effects$response)))
  number <- signals$signal[match(effects$variant, signals$lead)]
  new_table(
    signal = factor(number), cell = factor(cell, rev(unique(cell))), mean = mean,
    sd = sqrt(pmax((effects$sd^2 + effects$mean^2) / pip - mean^2, 0)),
    acts = effects$probability / pip > 0.5
  )
}

lead_effect_panel <- function(effects) {
  ggplot2::ggplot(effects, ggplot2::aes(.data$mean, .data$cell, colour = .data$signal)) +
    ggplot2::geom_vline(xintercept = 0, colour = neutral_colour, linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$mean - 2 * .data$sd, xmax = .data$mean + 2 * .data$sd)
    ) +
    ggplot2::geom_point(shape = ifelse(effects$acts, 19L, 21L), fill = "white", size = 1.6) +
    ggplot2::scale_colour_manual(
      values = numbered_colours(as.integer(levels(effects$signal))), guide = "none"
    ) +
    ggplot2::scale_x_continuous("Effect of the lead's effect allele", n.breaks = 4L) +
    ggplot2::scale_y_discrete(NULL, labels = short_label) +
    ggplot2::facet_wrap(
      ggplot2::vars(.data$signal), nrow = 1L,
      labeller = ggplot2::as_labeller(function(number) paste("Signal", number))
    ) +
    plot_theme()
}
