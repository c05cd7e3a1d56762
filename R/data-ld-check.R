#' Do the z-scores agree with the LD?
#'
#' [ssmr_sumstats()] predicts each z-score from those of the variants in LD with it.
#' `ssmr_check_ld()` gives the comparison, and `plot()` draws observed against expected values.
#'
#' A variant is a suspect if it lies five standard deviations from its prediction, and either a
#' change of sign would mend that (`"flipped"`) or no plausible effect of its own could explain it
#' (`"mismatch"`). Suspects are found one at a time, so that one does not implicate its neighbours.
#'
#' Up to 600 variants are examined together. More are examined in windows of 300, in the order of
#' `ld` and beside the leads of strong signals; then the 300 most associated together.
#'
#' A flip cannot be seen in a variant with a small z-score or without close partners. Of two
#' partners that disagree, the wrong one may be named. Two causal variants in strong LD whose
#' effects cancel can look like a flip: if the alleles are certain, use `suspects = "keep"`.
#'
#' @param data An [ssmr_sumstats()] object.
#' @return A data frame of class `ssmr_ld_check` with a row for each observed z-score, the suspects
#'   first and then by distance:
#'   * `variant`, `subgroup` and `response`;
#'   * `z`, for the allele that `ld` counts, as `sqrt(n)` times the correlation with the response.
#'     This is smaller than the given z-score where a variant explains much of the variance;
#'   * `expected`, its standard deviation `sd`, and `distance`, which is `(z - expected) / sd`;
#'   * `noise`, the variance of the z-scores around this variant that the LD cannot account for;
#'   * `suspect`, and its `reason`.
#'
#'   `plot()` returns a ggplot object.
#' @examples
#' z <- cor(ssmr_example$X, ssmr_example$Y[, "liver"]) * sqrt(200)
#' z["snp148", ] <- -z["snp148", ]
#' data <- suppressWarnings(ssmr_sumstats(z, ld = cor(ssmr_example$X), n = 200))
#' check <- ssmr_check_ld(data)
#' head(check, 3)
#' plot(check)
#' @export
ssmr_check_ld <- function(data) {
  table <- check_class(data, "data", "ssmr_sumstats")$check
  table <- take_table(table, order(!table$suspect, -abs(table$distance)))
  class(table) <- c("ssmr_ld_check", "data.frame")
  table
}

# Checks one subgroup's `z`, which may have gaps, against its LD. Gives the `z` to analyse, with NA
# in the rows left out, the `ridge` that absorbs rounding, and the table of the `check`.
reconcile_with_ld <- function(z, ld, columns, names, drop, where) {
  found <- run_engine(wrap__check_against_ld, ld, columns, z)
  if (!is.null(found$fault)) {
    refuse_ld(found, names[match(found$columns, columns)], where)
  }
  suspect <- found$reason > 0L
  check <- take_table(new_table(
    variant = names[row(z)], response = colnames(z)[col(z)], z = c(z), found[c("expected", "sd")],
    distance = (c(z) - found$expected) / found$sd, noise = found$noise, suspect = suspect,
    reason = c(NA, "flipped", "mismatch")[found$reason + 1L]
  ), which(!is.na(z)))
  report_ld(check, found$ridge, drop, where)
  z[] <- found$clean
  z[row(z)[suspect & drop], ] <- NA
  list(z = z, ridge = found$ridge, check = check)
}

report_ld <- function(check, ridge, drop, where) {
  if (ridge > 1e-12) {
    inform("ld", sprintf(
      "`ld`%s is slightly indefinite, as after rounding; shrank its correlations by %.1g.",
      where, ridge
    ))
  }
  check <- take_table(check, order(-abs(check$distance)))
  named <- function(reason, fault) {
    names <- unique(check$variant[check$reason %in% reason])
    if (length(names)) sprintf("%s %s: %s.", fault, count_of(length(names), "variant"),
                               name_some(names, 8L))
  }
  noise <- max(tapply(check$noise, check$response, mean))
  if (any(check$suspect) || noise > mismatch_noise) {
    warn(
      "ld", sprintf("The z-scores%s disagree with `ld`.", where),
      named("flipped", "The alleles seem flipped in"),
      named("mismatch", "The LD cannot explain"),
      if (noise > mismatch_noise) {
        sprintf(
          "The panel fits poorly throughout (noise %.2g), so %s. Worst: %s.", noise,
          "it may be from another population, and signals may be false",
          name_some(unique(check$variant))
        )
      },
      if (any(check$suspect) && drop) "The suspects are left out; `suspects = \"keep\"` uses them.",
      "See `ssmr_check_ld()` and its plot."
    )
  } else if (noise > 0) {
    inform("ld", sprintf(
      "The z-scores%s differ slightly from what `ld` allows (noise %.1g); smoothed them.",
      where, noise
    ), "If `ld` comes from other people, give their number as `ld_samples`.")
  }
}

# Noise of this variance, beside the variance of 1 that sampling gives, marks a wrong panel.
mismatch_noise <- 0.2
