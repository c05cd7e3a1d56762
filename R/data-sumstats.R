#' Summary statistics and LD of one locus
#'
#' Checks and joins single-variant statistics and an LD matrix for each subgroup. The result goes
#' wherever an [ssmr_data()] object does. With the study's own LD, `beta`, `se`, `var_y` and the
#' correlation of the responses, it holds all that the individual data say.
#'
#' @section Units:
#' z-scores are read as the t statistics of linear regressions. Alone, they give effects per
#' standard deviation of genotype, and the prior's grid is on that scale. With `freq` in `variants`,
#' or with `beta` and `se`, effects are per allele.
#'
#' `beta` and `se` give the variance of each genotype relative to that of the response. The one
#' unknown scale, which matters only to the grid, comes from `var_y`; else from allele frequencies;
#' else from taking the 95th percentile of the genotypes' variances to be 0.5.
#'
#' @section Long tables:
#' Columns are found by their headers, in any case:
#'
#' | Content | Headers |
#' |---|---|
#' | Variant | `variant_id`, `variant`, `rsid`, `snp` |
#' | Statistics | `slope` or `beta`, with `slope_se`, `se` or `standard_error`; else `z` |
#' | Trait | `molecular_trait_id`, `phenotype_id`, `gene_id`, `gene` |
#' | Alleles | `effect_allele` or `alt`; `other_allele` or `ref` |
#' | Place | `chromosome`, `chrom` or `chr`; `position`, `pos` or `base_pair_location` |
#' | Samples | `n`, or half of `an` |
#' | Frequency | `maf`, `af`, `freq`, `effect_allele_frequency` |
#'
#' A file is read whole, so cut a genome-wide one to the locus first.
#'
#' @section Alleles:
#' Variants are joined to `ld` by name, or by position and alleles; `chr1` is `1`. The alleles of
#' the panel come from `variants`, or from names such as `chr1_13550_G_A_b38`, where `ld` must count
#' the second. Exchanged alleles are flipped and the other strand is recognised. A/T and C/G
#' variants are reported, and taken to be on the panel's strand. Variants that `ld` lacks are left
#' out. Results use the names and alleles of the first panel that has the variant.
#'
#' @section Missing values:
#' `NA`, or `se = 0`, is missing. A variant without any value in a subgroup carries no information
#' there. If only some responses lack it, its z-score is imputed from the 50 variants in closest LD
#' and then treated as observed, which understates the effect of a poorly tagged variant. A response
#' without any value is reported as unmeasured; one that only some subgroups lack is refused.
#'
#' @section LD:
#' The study's own LD passes unchanged. Rounding, and small disagreements with the z-scores, are
#' repaired with a message. Flipped alleles and a mismatched panel bring a warning of class
#' `ssmr_warning_ld` that names the suspects; see [ssmr_check_ld()]. A matrix that is asymmetric,
#' far from positive semidefinite, or made of r-squared is an error of class `ssmr_error_ld`.
#'
#' LD from other people misjudges how much of a signal each variant should show, and the remainder
#' looks like further signals. `ld_samples` widens the errors to allow for that. For one response it
#' is close to lowering the sample size to `1 / (1 / n + h2 / ld_samples)`, where `h2` is the share
#' of variance that the locus explains. Credible sets grow, and weak signals beside strong ones are
#' lost. It does not mend a panel from another population.
#'
#' @param z z-scores: a vector, or a matrix of variants by responses. A list gives subgroups.
#' @param beta,se Estimates and their standard errors, in place of `z` and in the same shape.
#' @param ld Signed correlations of the variants: a matrix, or a list with one for each subgroup.
#'   Without names on both sides, it is joined to the statistics by position.
#' @param n The sample size: one number or one for each response, or a list of these by subgroup.
#'   Subtract the number of covariates. There is no size for each variant, so leave out variants
#'   with far fewer samples. If `n` is omitted, the median in each table is used.
#' @param residual_cor The correlation of the responses under the null model, which is that of the
#'   z-scores of null variants; a matrix, or a list by subgroup. See [ssmr_residual_cor()]. The
#'   default suits responses of different people, and overstates sharing if they are the same.
#' @param variants A data frame with the column `variant`, and optionally `chrom`, `pos`,
#'   `effect_allele` (the allele that `ld` counts), `other_allele`, and `freq`, the frequency of the
#'   effect allele. [predict()] needs `freq`, and then gives departures from the mean response.
#' @param tables In place of `z`, long tables as GTEx and the eQTL Catalogue write them: data frames
#'   or paths, named by response. A list of such lists gives subgroups.
#' @param gene The gene or trait to take from `tables`, with or without its version. A table that
#'   lacks it gives an unmeasured response.
#' @param var_y The variance of each response after covariates, in the shape of `n`.
#' @param ld_samples The number of people in an external LD panel; one number, or one for each
#'   subgroup. `Inf` takes the LD to be the study's own. So does `NULL`, but it warns if the signals
#'   are strong and the z-scores say otherwise.
#' @param suspects Whether variants that fail the LD check are treated as missing, or used.
#' @return An object of class `ssmr_sumstats`, which extends `ssmr_data`.
#' @seealso `vignette("summary-statistics")`
#' @examples
#' r <- with(ssmr_example, cor(X, Y))
#' z <- r * sqrt(198 / (1 - r^2))
#' data <- with(ssmr_example, ssmr_sumstats(z, ld = cor(X), n = 200, residual_cor = cor(Y)))
#' data
#' ssmr_signals(ssmr(data, seed = 1))
#' @export
ssmr_sumstats <- function(z = NULL, beta = NULL, se = NULL, ld, n, residual_cor = NULL,
                          variants = NULL, tables = NULL, gene = NULL, var_y = NULL,
                          ld_samples = NULL, suspects = c("drop", "keep"), region = NULL,
                          columns = NULL, cases = NULL, controls = NULL) {
  if (missing(ld)) {
    abort("argument", "`ld` is needed.", "Name it and `n`: `ssmr_sumstats(z, ld = ..., n = ...)`.")
  }
  if (!is.null(gene) && (!is.character(gene) || length(gene) != 1L || is.na(gene))) {
    refuse_argument("gene", "one name", gene)
  }
  given <- list(
    n = if (!missing(n)) n, residual_cor = residual_cor, variants = check_freq(variants),
    var_y = var_y, ld_samples = ld_samples, cases = cases, controls = controls,
    suspects = check_choice(suspects, "suspects", c("drop", "keep"))
  )
  region <- if (!is.null(region)) read_region_argument(region)
  statistics <- Filter(Negate(is.null), list(z = z, beta = beta, se = se, tables = tables))
  panels <- open_panels(ld)
  if (length(statistics) == 1L && (!is.null(tables) || holds_tables(statistics[[1L]]))) {
    sheets <- open_sheets(statistics[[1L]], columns, gene, panels)
    locus <- read_locus(sheets, spread_over(panels, names(sheets), "ld", "subgroup"), region, gene)
  } else {
    locus <- take_variant_sizes(matrix_sources(statistics, gene, columns), given[["n"]])
    given["n"] <- list(locus[["n"]])
    locus$panels <- Map(function(panel, sources) {
      if (is.null(region)) panel_around(panel, sources) else cut_panel(panel, region)
    }, spread_over(panels, names(locus$sources), "ld", "subgroup"), locus$sources)
  }
  join_sumstats(locus$sources, locus$panels, given, region, gene)
}

# The data of a locus, from the `sources` and the panel of each subgroup.
join_sumstats <- function(sources, panels, given, region, gene) {
  groups <- names(sources)
  where <- if (length(groups) > 1L) sprintf(" in subgroup \"%s\"", groups) else ""
  parts <- Map(align_sources, sources, panels, list(given$variants), list(region), where)
  responses <- measured_responses(parts, c(gene, if (!is.null(region)) region_names(region))[1L])
  parts <- lapply(parts, keep_responses, responses$measured)
  subgroups <- Map(
    summarise_subgroup, parts, spread_arguments(given, groups, responses), given$suspects == "drop"
  )
  new_sumstats(subgroups, lapply(parts, `[[`, "variants"), responses)
}

check_freq <- function(variants) {
  table <- if (!is.null(variants)) check_variant_table(variants)
  known <- stats::na.omit(table[["freq"]])
  if (length(known)) {
    check_numbers(known, "variants$freq", "from 0 to 1", function(x) x >= 0 & x <= 1)
  }
  table
}

measured_responses <- function(parts, gene) {
  z <- lapply(parts, `[[`, "z")
  if (all(is.na(unlist(z, use.names = FALSE)))) {
    abort("data", sprintf(
      "The statistics have no values%s.", if (is.null(gene)) "" else paste(" for", name_some(gene))
    ))
  }
  collect_responses(z)
}

keep_responses <- function(part, measured) {
  absent <- setdiff(measured, colnames(part$z)[colSums(!is.na(part$z)) > 0L])
  if (length(absent)) {
    abort(
      "unsupported", sprintf("The statistics%s lack %s.", part$where, name_some(absent)),
      "Every subgroup must have every response. Analyse the responses that all of them have."
    )
  }
  part[statistic_fields] <- lapply(part[statistic_fields], function(values) {
    values[, measured, drop = FALSE]
  })
  part$odds <- unname(part$odds[measured])
  part
}
