#' Plot a fit
#'
#' Draws a locus, its LD, its signals or its chains, for a figure of about 7 by 5.5 inches.
#'
#' @section Types:
#' * `"locus"`: inclusion probability by position, above the LD. Colour gives the signal, and shape
#'   the likeliest configuration.
#' * `"ld"`: the squared correlations alone, adjusted for covariates.
#' * `"forest"`: in each cell, the least-squares effect of each lead alone, beside the signal's
#'   posterior effect given that it acts there, with 95% intervals. Only the posterior allows for
#'   the other signals.
#' * `"activity"`: the probability that each signal, if real, acts in each cell, and its sign. Of
#'   more than 20 traits, only those probably affected are shown.
#' * `"trace"`: the model's size and log posterior along each chain.
#'
#' Effects are for the allele in brackets. The number after a signal is its probability.
#'
#' @param x A fit.
#' @param type What to draw.
#' @param signals The numbers of the signals to show; by default those of [ssmr_signals()].
#' @param variants Names or indices of variants to label in `"locus"`, or to show in place of the
#'   signals. A fit keeps the LD of only its 100 to 400 likeliest variants.
#' @param min_pip For `"locus"` and `"ld"`, the least inclusion probability to plot.
#' @param ld For `"locus"`, whether to draw the LD, of at most 100 variants.
#' @param marginal For `"locus"`, whether to add each variant's smallest p-value over the cells,
#'   uncorrected.
#' @param genes A track of genes for `"locus"`: a GTF or GFF3 file, a `GRanges`, or a data frame
#'   with `gene`, `start` and `end`, and optionally `chrom`, `strand` and `type` (`"exon"`).
#' @param title A title.
#' @param ... Must be empty.
#' @return A ggplot, or a patchwork if there are several panels.
#' @examples
#' fit <- ssmr(ssmr_example, seed = 1)
#' plot(fit, marginal = TRUE)
#' plot(fit, "forest")
#' @export
plot.ssmr_fit <- function(x, type = c("locus", "ld", "forest", "activity", "trace"),
                          signals = NULL, variants = NULL, min_pip = 0.01, ld = TRUE,
                          marginal = FALSE, genes = NULL, title = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(x)
  type <- check_choice(type, "type", names(plot_arguments))
  check_plot_arguments(type, c(
    signals = !is.null(signals), variants = !is.null(variants), min_pip = !missing(min_pip),
    ld = !missing(ld), marginal = !missing(marginal), genes = !is.null(genes)
  ))
  chosen <- choose_subjects(fit, signals, variants, replace = type != "locus")
  min_pip <- check_probability(min_pip, "min_pip")
  add_title(title = check_title(title), switch(
    type,
    locus = plot_locus(
      fit, chosen, min_pip, check_flag(ld, "ld"), check_flag(marginal, "marginal"), genes
    ),
    ld = plot_ld(fit, chosen, min_pip),
    forest = plot_forest(fit, chosen),
    activity = plot_activity(fit, chosen),
    trace = plot_trace(fit)
  ))
}

plot_arguments <- list(
  locus = c("signals", "variants", "min_pip", "ld", "marginal", "genes"),
  ld = c("signals", "variants", "min_pip"),
  forest = c("signals", "variants"),
  activity = c("signals", "variants"),
  trace = character()
)

check_plot_arguments <- function(type, given) {
  unused <- setdiff(names(given)[given], plot_arguments[[type]])
  if (length(unused)) {
    users <- names(Filter(function(arguments) unused[1L] %in% arguments, plot_arguments))
    abort(
      "argument", sprintf("The \"%s\" plot does not use `%s`.", type, unused[1L]),
      sprintf("It is for %s.", name_some(users))
    )
  }
}

check_title <- function(title) {
  is_text <- is.character(title) && length(title) == 1L
  if (!is.null(title) && !is_text && !is.language(title)) {
    refuse_argument("title", "one string or an expression", title)
  }
  title
}

add_title <- function(plot, title) {
  if (inherits(plot, "patchwork")) {
    plot + patchwork::plot_annotation(title = title, theme = plot_theme())
  } else {
    plot + ggplot2::labs(title = title)
  }
}

# The numbers of the signals and the indices of the variants that a plot is about. With `replace`,
# variants displace the default signals.
choose_subjects <- function(fit, signals, variants, replace) {
  default <- is.null(signals) && (is.null(variants) || !replace)
  list(
    signals = if (default) ssmr_signals(fit)$signal else check_signals(signals, fit),
    variants = if (!is.null(variants)) {
      select_indices(variants, fit$design$variants$variant, "variants", "variant")
    },
    default = default
  )
}

check_signals <- function(signals, fit) {
  if (is.null(signals) || (is.numeric(signals) && length(signals) == 0L)) {
    return(integer())
  }
  count <- length(fit$signals)
  wanted <- sprintf("numbers of signals (the fit has %d)", count)
  unique(as.integer(check_numbers(signals, "signals", wanted, function(x) x %in% seq_len(count))))
}
