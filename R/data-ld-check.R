#' Do the z-scores agree with the LD?
#'
#' Compares each z-score with what the variants in LD with it predict. A variant that is five
#' standard deviations off is a suspect if a change of sign would mend it (`"flipped"`), or if no
#' plausible effect explains it (`"mismatch"`).
#'
#' A flip cannot be seen in a weak variant or one without close partners, and of two that disagree
#' the wrong one may be named. Opposite effects in strong LD can look like a flip: if the alleles
#' are certain, give [ssmr_sumstats()] `suspects = "keep"`.
#'
#' @param data An [ssmr_sumstats()] object.
#' @return A data frame of class `ssmr_ld_check`, the suspects first:
#'   * `variant`, `subgroup` and `response`;
#'   * `z`, as `sqrt(n)` times the correlation of the response with the allele that `ld` counts;
#'   * `expected`, its `sd`, and `distance`, which is `(z - expected) / sd`;
#'   * `noise`, the local variance of the z-scores that the LD does not explain;
#'   * `suspect`, and its `reason`.
#'
#'   `plot()` gives a ggplot of observed against expected values.
#' @examples
#' z <- cor(ssmr_example$X, ssmr_example$Y[, "liver"]) * sqrt(200)
#' plot(ssmr_check_ld(ssmr_sumstats(z, ld = cor(ssmr_example$X), n = 200)))
#' @export
ssmr_check_ld <- function(data) {
  table <- check_class(data, "data", "ssmr_sumstats")$check
  table <- take_table(table, order(!table$suspect, -abs(table$distance)))
  class(table) <- c("ssmr_ld_check", "data.frame")
  table
}

# Checks one subgroup's `z`, which may have gaps, against its LD. Gives matrices like `z`, among
# them `z` with its gaps `filled`, and the `ridge` that absorbs rounding.
check_against_ld <- function(z, ld, columns, names, where) {
  found <- run_engine(wrap__check_against_ld, ld, columns, z)
  if (!is.null(found$fault)) {
    refuse_ld(found, names[match(found$columns, columns)], where)
  }
  checked <- lapply(found[names(found) != "ridge"], array, dim(z))
  c(checked, list(suspect = checked$reason > 0L, ridge = found$ridge))
}

# A variant is no suspect where its known noise, or the panel's error, could put it that far out.
# The strongest variant stays unless it is flipped, since its signal needs no LD.
excuse_suspects <- function(checked, z, responses, mismatch) {
  if (!is.null(mismatch)) {
    share <- by_response(responses, "share")
    panel <- mismatch$error * apply(z^2 * share, 2L, max, na.rm = TRUE)
    variance <- checked$sd^2 + 1 / share - 1 + rep(panel, each = nrow(z)) +
      by_response(responses, "rounding")
    excused <- abs(z - checked$expected) < 5 * sqrt(variance) | mismatch$hopeless
    lead <- row(z) == row(z)[which.max(z^2 * share)] & checked$reason != 1L
    checked$reason[which(excused | lead)] <- 0L
    checked$suspect <- checked$reason > 0L
  }
  checked
}

check_table <- function(checked, z, names) {
  take_table(new_table(
    variant = names[row(z)], response = colnames(z)[col(z)], z = c(z),
    lapply(checked[c("expected", "sd")], c), distance = c((z - checked$expected) / checked$sd),
    lapply(checked[c("noise", "suspect")], c),
    reason = c(NA, "flipped", "mismatch")[checked$reason + 1L]
  ), which(!is.na(z)))
}

report_ld <- function(check, ridge, drop, where) {
  if (ridge > 1e-12) {
    inform("ld", sprintf(
      "`ld`%s is slightly indefinite, as after rounding; allowed for errors of %.1g.", where, ridge
    ))
  }
  check <- take_table(check, order(-abs(check$distance)))
  named <- function(reason, fault) {
    names <- unique(check$variant[check$reason %in% reason])
    if (length(names)) sprintf("%s %s: %s.", fault, count_of(length(names), "variant"),
                               name_some(names, 8L))
  }
  if (any(check$suspect)) {
    warn(
      "ld", sprintf("The z-scores%s disagree with `ld`.", where),
      named("flipped", "The alleles seem flipped in"),
      named("mismatch", "The LD cannot explain"),
      if (drop) "The suspects are left out; `suspects = \"keep\"` uses them.",
      "See `ssmr_check_ld()` and its plot."
    )
  }
}

# An indel whose alleles are exchanged may be the panel's, or the opposite change at the same place.
# It is the panel's if its partners in LD predict its z-score.
warn_of_doubtful <- function(part, rows, checked, z) {
  unconfirmed <- abs(z) > 4 & abs(z - checked$expected) > abs(z) / 2 & !checked$suspect
  names <- part$variants$variant[rows][part$doubtful[rows] & rowSums(unconfirmed, TRUE) > 0L]
  if (length(names)) {
    warn(
      "alleles",
      sprintf("An indel%s has its alleles exchanged: %s.", part$where, name_some(names)),
      "It is taken for the variant that `ld` has, but no partner in LD confirms that."
    )
  }
}
