# The sections of a report that describe the whole study.

summary_section <- function(run) {
  counts <- summary(run$results)
  facts <- function(values) html_facts(stats::setNames(values, worded(run, names(values))))
  list(
    facts(whole_number(c(
      "{genes} fitted" = counts$genes, "{genes} that failed" = sum(run$genes$status != "ok"),
      "{genes} with a signal, at 5% false discoveries" = counts$significant,
      "{genes} with a 95% credible set" = counts$genes_with_set, "95% credible sets" = counts$sets
    ))),
    if (!is.null(counts$note)) html_note(counts$note),
    html_tag("h3", "In the best models"),
    if (is.na(counts$eqtls)) {
      html_note("This folder is from a release that kept no best models.")
    } else {
      list(
        facts(c(
          whole_number(c(
            "{genes} with a variant" = counts$eqtl_genes, "Variants" = counts$eqtls,
            "{genes} with several" = counts$genes_with_several
          )),
          "Variants that act in all measured {tissues}" = if (!is.na(counts$consistent_share)) {
            sprintf("%.0f%%", 100 * counts$consistent_share)
          }
        )),
        html_note(
          "These are the counts of section 7 of Wen (2014). A best model need not be a likely one,",
          "so the counts above are safer."
        )
      )
    }
  )
}

warnings_section <- function(run) {
  genes <- run$genes
  fragile <- take_table(run$signals, run$signals$fragile %in% TRUE)
  flagged <- function(flags, text) ifelse(flags %in% TRUE, text, NA)
  faults <- list(
    "Failed, and so in no other count" = genes$reason,
    "Gave a warning" = genes$warning,
    "Did not converge, so probabilities may be off" = flagged(!genes$converged, ""),
    "Has a signal that rests on one or two donors" = fragile$lead[match(genes$gene, fragile$gene)],
    "Has a causal variant that no credible set holds" = flagged(genes$unlocalised, ""),
    "Far from normal, and so replaced by normal scores" = genes$ranked
  )
  faults <- Filter(function(details) !all(is.na(details)), faults)
  list(
    if (length(faults) == 0L) html_tag("p", worded(run, "No {gene} failed or gave a warning.")),
    unname(Map(fault_details, names(faults), faults, MoreArgs = list(run = run))),
    if (isFALSE(run$results$prior$learning$settled)) {
      html_tag("p", "The learned prior was still moving when learning stopped.", class = "alert")
    },
    if (run$results$format_version < 2L) {
      html_note("The release that wrote this folder did not check for outliers or fragile signals.")
    }
  )
}

fault_details <- function(title, details, run, most = 100L) {
  rows <- which(!is.na(details))
  shown <- utils::head(rows, most)
  table <- new_table(
    stats::setNames(list(run$genes$gene[shown]), worded(run, "{gene}")),
    Detail = if (any(nzchar(details[shown]))) details[shown]
  )
  html_tag(
    "details", html_tag("summary", paste0(title, ": ", count_genes(run, length(rows)))),
    html_table(table),
    if (length(rows) > most) html_note("These are the first", most, "of them.")
  )
}

count_genes <- function(run, count) {
  paste(whole_number(count), if (count == 1L) run$words$gene else run$words$genes)
}

data_section <- function(run) {
  study <- run$manifest[["study"]]
  variants <- stats::na.omit(run$genes$variants)
  facts <- c(
    if (is.null(study$tissues)) {
      stats::setNames(toString(run$results$tissues), worded(run, "{tissues}"))
    },
    study$facts,
    if (length(variants)) {
      ends <- unique(whole_number(range(variants)))
      stats::setNames(paste(ends, collapse = " to "), worded(run, "Variants of a {gene}"))
    }
  )
  list(
    html_facts(facts), if (!is.null(study$tissues)) html_table(study$tissues),
    html_tag("h3", "Left out"), left_out_table(study$left_out, run),
    html_note("Single variants that were filtered out or dropped are not listed.")
  )
}

left_out_table <- function(left_out, run) {
  if (is.null(left_out)) {
    return(html_note("This folder does not record what was read and left out."))
  }
  if (nrow(left_out) == 0L) {
    return(html_tag("p", worded(run, "No {gene} or donor was left out.")))
  }
  html_table(new_table(
    What = unlist(Map(count_of, left_out$count, left_out$kind), use.names = FALSE),
    Why = left_out$reason, Where = left_out$tissues, Names = left_out$names
  ))
}

prior_section <- function(run) {
  prior <- run$results$prior
  settings <- run$manifest$settings
  fitting <- html_note(sprintf(
    "Fitted by the method \"%s\", with the seed %s.", settings$method, whole_number(settings$seed)
  ))
  if (is.null(prior$learning)) {
    lines <- utils::capture.output(print(prior))[-1L]
    return(list(
      html_tag("p", "The prior was given, not learned from the study."),
      html_facts(stats::setNames(sub("^[^:]*: *", "", lines), sub(":.*", "", lines))), fitting
    ))
  }
  list(learned_prior_parts(prior, run), fitting)
}

learned_prior_parts <- function(prior, run) {
  estimates <- as.data.frame(prior)
  table <- new_table(
    Parameter = ifelse(duplicated(estimates$parameter), "", parameter_titles[estimates$parameter]),
    Name = estimates$name, Estimate = formatted("%.3f", estimates$estimate),
    `95% interval` = sprintf("%.3f to %.3f", estimates$lower, estimates$upper)
  )
  list(
    html_tag("p", sprintf(
      "The prior was learned from %s, in %s.", count_genes(run, prior$learning$genes),
      count_of(prior$learning$rounds, "round")
    )),
    html_figure(plot(prior), "The learned prior", height = 440),
    if (!is.null(prior$null_share)) {
      html_note(worded(run, sprintf(
        "To keep false discoveries low, the fits take %.1f%% of {genes} to have no signal.",
        100 * prior$null_share
      )))
    },
    html_tag(
      "details", html_tag("summary", "All estimates"),
      html_table(table, c("Estimate", "95% interval"))
    )
  )
}

sharing_section <- function(run) {
  sets <- take_table(run$signals, run$signals$probability >= 0.95 & !run$signals$fragile %in% TRUE)
  if (nrow(sets) == 0L) {
    return(html_tag("p", "There is no credible set to compare, leaving fragile ones aside."))
  }
  figure <- tryCatch(plot(run$results), ssmr_error_unsupported = identity)
  if (inherits(figure, "condition")) {
    return(html_note(first_line(figure)))
  }
  pairs <- NROW(figure$data$value)
  if (pairs == 1L) {
    return(html_tag("p", worded(run, "There is one {tissue}, so there is nothing to compare.")))
  }
  if (pairs %in% 2:144) {
    figure <- figure + ggplot2::geom_text(
      ggplot2::aes(label = formatted("%.2f", .data$value)), size = points_to_mm(8),
      colour = ifelse(figure$data$value > 0.6 & !is.na(figure$data$value), "black", "white")
    )
  }
  side <- min(620, 230 + 20 * sqrt(pairs))
  counts <- utils::head(sort(c(table(sets$config)), decreasing = TRUE), 10L)
  list(
    html_figure(figure, "Sharing of effects", side + 80, side),
    html_note(worded(
      run, "Of the signals with a 95% credible set and a clear sign in one of two {tissues}, the",
      "share whose effects are alike in both. Fragile signals are left out."
    )),
    html_tag("h3", "The commonest configurations of the credible sets"),
    html_table(new_table(`Likeliest in` = config_text(names(counts)), Sets = unname(counts))),
    html_note(worded(
      run, "A signal cannot be seen in a {tissue} where its {gene} was not measured. With few",
      "samples, these counts lean towards the prior."
    ))
  )
}

# Spaces let a long configuration wrap.
config_text <- function(config) {
  config <- as_page_text(config)
  ifelse(nchar(config) > 24L, spaced_label(config), config)
}
