# Binary and count responses.

new_glm <- function(data) {
  check_one_outcome(data$family, data$responses)
  data$subgroups <- lapply(data$subgroups, function(subgroup) {
    check_outcomes(subgroup$Y, data$family, subgroup$where)
    subgroup$offset <- check_offset(subgroup$offset, subgroup$samples, subgroup$where)
    subgroup
  })
  new_individual(data, "ssmr_glm")
}

check_family <- function(family, offset) {
  if (is.function(family)) {
    family <- family()
  }
  if (inherits(family, "family")) {
    canonical <- family$link %in% c(
      gaussian = "identity", binomial = "logit", poisson = "log", quasipoisson = "log"
    )[family$family]
    family <- if (canonical) family$family else sprintf("%s(%s)", family$family, family$link)
  }
  if (is_path(family)) {
    family <- sub("^(quasipoisson|nb|neg(ative)?[ ._]?binom(ial)?)$", "negbin", tolower(family))
  }
  family <- check_choice(family, "family", c("gaussian", "binomial", "poisson", "negbin"))
  if (family == "gaussian" && !is.null(offset)) {
    abort("argument", "`offset` is for cases and counts.", "Subtract it from `Y`.")
  }
  family
}

# The second level of a factor is the case, as in `glm()`.
code_cases <- function(Y) {
  if (is.list(Y)) {
    Y[] <- lapply(Y, code_cases)
  } else if (is.factor(Y) && nlevels(Y) == 2L) {
    Y <- stats::setNames(as.integer(Y) - 1L, names(Y))
  }
  Y
}

check_one_outcome <- function(family, responses) {
  if (length(responses) > 1L) {
    abort(
      "unsupported",
      sprintf(
        "A %s study has one response in each subgroup, not %s.", family, name_some(responses)
      ),
      "The model cannot describe their correlation. Analyse one at a time.",
      "Outcomes of different people can be subgroups of one response."
    )
  }
}

check_outcomes <- function(Y, family, where) {
  if (family == "binomial" && !all(Y == 0 | Y == 1)) {
    refuse_entry(
      Y, Y != 0 & Y != 1, "Y", "values other than 0 and 1", where,
      if (all(Y == 1 | Y == 2)) "PLINK codes controls as 1 and cases as 2; subtract 1."
    )
  }
  if (family != "binomial" && !all(Y >= 0 & Y == round(Y))) {
    refuse_entry(Y, Y < 0 | Y != round(Y), "Y", "values that are not counts", where)
  }
}

check_offset <- function(offset, samples, where) {
  if (is.null(offset)) {
    return(numeric(samples))
  }
  if (ncol(offset) != 1L) {
    abort("data", "`offset` must have one column.")
  }
  extreme <- !is.finite(offset) | abs(offset) > 100
  if (any(extreme)) {
    refuse_entry(
      offset, extreme, "offset", "missing or extreme values", where,
      "An offset is on the log scale."
    )
  }
  as.double(offset)
}
