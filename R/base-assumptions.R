#' What the model assumes
#'
#' Every probability that the package reports holds under these assumptions. Each is followed by
#' what a breach does, and by any guard against it.
#'
#' * **Samples are unrelated, and of one ancestry in each subgroup.** Otherwise there are false
#'   signals. A study checks this and corrects for it, and a single locus takes `kinship`; see
#'   [ssmr_kinship].
#' * **Covariates hold the confounders, and genotypes do not affect them.** Otherwise signals can be
#'   false or hidden.
#' * **The causal variants are among those given.** Otherwise a set holds their best tags, perhaps
#'   with confidence, and one signal can become two.
#' * **Genotypes are right.** A badly imputed causal variant loses to a well imputed tag.
#' * **Effects add up**, over copies of an allele and over variants. A dominant or interacting
#'   effect can become two signals.
#' * **Errors are normal, with one covariance in each subgroup.** Outliers would give false signals;
#'   [ssmr_outliers] has the defences.
#' * **A response is missing for reasons other than its value.** Effects are biased where it is
#'   missing below a limit of detection.
#' * **Causal variants are few, and their effects are like the prior's.** Otherwise weak signals get
#'   too much or too little; [ssmr_learn_prior()] fits the prior to a study.
#' * **Several responses are distinct traits, unless they are declared tissues.** Tissues that are
#'   not declared lose some power; traits that are declared tissues share signals falsely.
#' * **Subgroups are different people.** Otherwise evidence counts twice. Repeats are refused where
#'   genotypes show them.
#' * **Summary statistics and their LD come from one population.** Otherwise there are false second
#'   signals. [ssmr_sumstats()] allows for a panel's error, and [ssmr_check_ld()] shows the misfit.
#' * **The chains have converged.** A fit warns if its checks fail; see [ssmr_diagnostics()].
#'
#' @seealso `vignette("questions")`
#' @name ssmr_assumptions
NULL
