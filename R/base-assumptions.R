#' What the model assumes
#'
#' Every probability that the package reports rests on these assumptions.
#'
#' * **Samples are unrelated, and of one ancestry in each subgroup.** Otherwise there are false
#'   signals; see [ssmr_kinship].
#' * **Subgroups are different people.** Otherwise evidence counts twice.
#' * **Covariates hold the confounders, and genotypes do not affect them.**
#' * **The causal variants are among those given, and well genotyped.** Otherwise a set holds their
#'   best tags, perhaps with confidence, and one signal can become two.
#' * **Effects add up**, over alleles and over variants. A dominant effect can become two signals.
#' * **Errors are normal, with one covariance in each subgroup**; see [ssmr_outliers].
#' * **Whether a response is missing does not depend on its value.** A limit of detection biases the
#'   effects.
#' * **Causal variants are few, and their effects are like the prior's.** [ssmr_learn_prior()] fits
#'   the prior to a study.
#' * **Several responses are distinct traits, unless they are declared tissues.** Traits that are
#'   declared tissues share signals falsely.
#' * **Summary statistics and their LD come from one population.** Otherwise there are false second
#'   signals; see [ssmr_check_ld()].
#' * **The chains have converged**; see [ssmr_diagnostics()].
#'
#' @seealso `vignette("questions")`
#' @name ssmr_assumptions
NULL
