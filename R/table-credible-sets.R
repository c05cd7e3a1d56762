# Credible sets: the start of each signal, cut at a coverage.

#' @rdname ssmr_signals
#' @export
ssmr_credible_sets <- function(fit, coverage = 0.95, genes = NULL) {
  members <- table_of(check_given(fit, "fit"), "members", genes, signal_members)
  cut_sets(
    members, check_number(coverage, "coverage", "above 0 and below 1", function(x) x > 0 & x < 1)
  )
}

# All variants of all signals, the likeliest of each first.
signal_members <- function(fit) {
  members <- function(field) lapply(fit$signals, `[[`, field)
  variant <- as.integer(unlist(members("variant")))
  new_table(
    signal = rep(seq_along(fit$signals), lengths(members("variant"))),
    variant_columns(fit$design, variant), pip = fit$pip[variant],
    coverage = as.double(unlist(members("cumulative"))),
    r2 = as.double(unlist(members("correlation")))^2,
    fragile = rep(is_fragile(fit), lengths(members("variant")))
  )
}

# The members that make up each signal's credible set. They may be those of several genes.
cut_sets <- function(members, coverage) {
  key <- paste(members[["gene"]], members$signal)
  sets <- lapply(split(seq_along(key), match(key, key)), function(rows) {
    rows[seq_len(set_size(members$coverage[rows], members$pip[rows], coverage))]
  })
  take_table(members, as.integer(unlist(sets)))
}

# How many leading variants reach the coverage, with their ties; zero if all fall short.
set_size <- function(cumulative, pip, coverage) {
  last <- match(TRUE, cumulative >= coverage)
  if (is.na(last)) {
    return(0L)
  }
  last + as.integer(sum(cumprod(abs(pip[-seq_len(last)] - pip[last]) <= 1e-9 * pip[last])))
}

core_size <- function(signal, fit) {
  probability <- signal_probability(signal)
  coverage <- if (probability >= 0.95) 0.95 else 0.95 * probability
  set_size(signal$cumulative, fit$pip[signal$variant], coverage)
}
