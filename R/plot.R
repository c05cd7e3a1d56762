#' Plot a fit
#'
#' Draws a locus, its LD, the effects and activity of its signals, or the chains. A stored fit is
#' all it needs. The layouts suit a figure of about 7 by 5.5 inches; allow more height for tracks.
#' With dozens of cells, enlarge the figure or show a few `signals` at a time.
#'
#' @section Types:
#' * `"locus"`: inclusion probability by position. Colour gives the signal, and shape the variant's
#'   likeliest configuration. Leads are labelled, and a rug marks every variant. Beneath is the
#'   squared correlation of the plotted variants, each tied to its position by a line. Without
#'   positions, variants stand in input order. Chromosomes lie side by side, each on its own scale,
#'   followed by any variants that lack a position.
#' * `"ld"`: the squared correlations alone, with the variants' names. They are taken after
#'   adjusting for covariates, and pooled within subgroups.
#' * `"forest"`: for each signal and cell, the least-squares effect of the lead alone, with its 95%
#'   confidence interval. Beside it is the signal's posterior effect given that it acts in the
#'   cell, as the mean and 1.96 standard deviations on each side, and the probability that it acts
#'   there given that the signal is real. Only the posterior allows for the other signals.
#' * `"activity"`: that probability for each signal and cell, with the sign of the mean effect.
#'   Of more than 20 distinct traits it shows those that some signal probably acts on.
#' * `"trace"`: the number of variants in the model and the log posterior along each chain. A fit
#'   from [ssmr_enumerate()] has no chains.
#'
#' Effects are those of the lead's counted allele, which follows its name in brackets if it is known
#' and short. The number after a signal is its probability. A response that was not measured is
#' marked so.
#'
#' @param x A fit from [ssmr()] or [ssmr_enumerate()].
#' @param type What to draw; see below. An argument that the type does not use is an error.
#' @param signals The numbers of the signals to show, as in [ssmr_signals()]. The default is those
#'   with a probability of at least 0.1. In `"locus"`, the variants of other signals are grey.
#' @param variants Names of variants, or their places in the input. `"locus"` labels them as well
#'   as the leads. `"ld"`, `"forest"` and `"activity"` show them in place of the default signals.
#'   A fit keeps the LD of only its 100 to 400 likeliest variants, and `"ld"` refuses others.
#' @param min_pip For `"locus"` and `"ld"`, the least inclusion probability of a plotted variant.
#'   Leads and `variants` are always plotted.
#' @param ld For `"locus"`, whether to draw the LD of the plotted variants, or of the 100 likeliest
#'   if there are more. It needs at least two.
#' @param marginal For `"locus"`, whether to add a track of single-variant association: each
#'   variant's smallest p-value over the cells, not corrected for their number.
#' @param genes For `"locus"`, genes to add as a track: the path of a GTF or GFF3 file, a `GRanges`,
#'   or a data frame with `gene`, `start` and `end`, and optionally `chrom` and `strand`. Rows whose
#'   `type` is `"exon"` are drawn as boxes.
#' @param title A title for the figure.
#' @param ... Must be empty.
#' @return A ggplot object, to change with `+` or save with [ggplot2::ggsave()]. A locus with
#'   several panels is a patchwork: `&` changes all panels, and `[[1]]` is the top one.
#' @examples
#' # A simulated locus, with made-up genes
#' fit <- ssmr(ssmr_example, seed = 1)
#' plot(fit)
#' genes <- data.frame(
#'   gene = c("A", "B"), start = c(1020000, 1110000), end = c(1075000, 1180000),
#'   strand = c("+", "-")
#' )
#' plot(fit, marginal = TRUE, genes = genes, title = "A simulated locus")
#' plot(fit, "ld", signals = c(1, 3))
#' plot(fit, "forest") + ggplot2::labs(x = "Change in expression per allele")
#' plot(fit, "activity")
#' plot(fit, "trace")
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
