#' Summary statistics and LD of one locus
#'
#' Joins single-variant statistics to LD from a panel of genotypes or a matrix. The result goes
#' wherever an [ssmr_data()] object does. Print it to see how the columns were read, and how well
#' the LD fits.
#'
#' @section Tables:
#' These are read as they come; `columns` maps other headers.
#'
#' `r describe_layouts()`
#'
#' A z-score comes from the most precise of: an estimate with its standard error, variance or 95%
#' interval; `z`; or a p-value with a sign. A corrected test (Firth's, saddle-point) overrules the
#' standard error, and a p-value that underflowed is estimated. Contradictory columns, tests that
#' are not additive and an ambiguous effect allele are refused. Rounding, score statistics, large
#' odds ratios and sample sizes that differ by variant are allowed for. Only the rows in `region`
#' are held, and a tabix index is used if there is one.
#'
#' @section Alleles:
#' Variants are joined to `ld` by name, or by position and alleles; `chr1` is `1`. A matrix's
#' alleles come from `variants`, or from its names: it must count A in `chr1_13550_G_A_b38`, and G
#' in `rs12_G_A`. Results use the names and alleles of the first panel that has the variant.
#'
#' Exchanged alleles and strands are aligned. A/T and C/G variants take the strand of the table's
#' other variants, or go by frequency if those are on both. A strong indel with exchanged alleles
#' gives a warning unless the LD confirms it. Frequencies that contradict the alleles are refused,
#' and so is another genome build.
#'
#' @section LD:
#' Genotypes are any files in [ssmr_formats], of which at most 20,000 people are used. A matrix file
#' is PLINK's `--r` (`square` or `triangle` text, `square bin` or `bin4`), or a table with the
#' variants as its header. PLINK's takes names and alleles from a `.bim` beside it, or only names
#' from a `.snplist` or `.vars`. If PLINK counted minor or major alleles, frequencies are needed.
#' A matrix that is asymmetric, far from positive semidefinite, or of r-squared is refused.
#'
#' A panel's error is estimated and allowed for, so second signals need more evidence. A panel that
#' fits very badly, as one from another continent does, gives a warning (`ssmr_warning_ld`) and at
#' most one signal for each trait. The reported LD is then what the z-scores imply.
#'
#' @section Units:
#' z-scores alone give effects per standard deviation of genotype. With frequencies, or with `beta`
#' and `se`, they are per allele. With odds ratios or counts of cases they are log odds ratios;
#' converting a linear model's estimates to those holds only for small effects.
#'
#' @section Missing values:
#' A row is missing if nothing gives its z-score, or if regenie says that its test failed. Variants
#' that `ld` lacks are left out, except that one which may cause a clear signal is kept, with a
#' warning. Subgroups and traits may have different variants. Among tissues, and traits whose errors
#' correlate, a missing z-score is imputed, which understates a poorly tagged variant. A response
#' without any value is unmeasured; one that only some subgroups lack is refused.
#'
#' @param z z-scores: a vector, or a matrix of variants by responses. A list gives subgroups.
#' @param beta,se Estimates and standard errors, in place of `z`.
#' @param ld A path, or a matrix of signed correlations; or a list by subgroup. Without names, a
#'   matrix is joined by order.
#' @param n The sample size less the number of covariates: one number, one for each response, or
#'   shaped like `z`; or a list by subgroup. If a table has sizes, it is the largest. Estimates
#'   without any size are taken to be from a large study.
#' @param residual_cor The correlation of the responses' z-scores at null variants, as from
#'   [ssmr_residual_cor()]; a matrix, or a list by subgroup. The default is estimated from the
#'   locus, and misses correlations below about 0.3.
#' @param variants As in [ssmr_data()]; `effect_allele` is the one that `ld` counts. [predict()]
#'   needs its frequency as `freq`, and gives departures from the mean response.
#' @param tables In place of `z`, paths or data frames, named by response. A list of such lists
#'   gives subgroups, and so do single tables where `ld` has a panel for each.
#' @param gene The gene or trait to take from `tables`, with or without its version. A table that
#'   lacks it gives an unmeasured response.
#' @param var_y The variance of each response after covariates, shaped like `n`. It scales the
#'   prior's grid.
#' @param ld_samples The number of people in each external panel; genotypes give their own. `Inf`
#'   means the study's own LD.
#' @param suspects Whether to drop or keep variants that fail [ssmr_check_ld()].
#' @param region Text such as `"1:55000000-56000000"`, a `GRanges`, or a data frame with `chrom`,
#'   `start` and `end`. Without it the tables must hold one locus.
#' @param columns Headers by their content, such as `c(effect_allele = "A2")`, or a list of these by
#'   response. `NA` ignores a column. The contents are `variant`, `rsid`, `gene`, `chrom`, `pos`,
#'   `effect_allele`, `other_allele`, `beta`, `odds_ratio`, `se`, `variance`, `lower`, `upper`,
#'   `interval`, `z`, `chisq`, `p`, `log10_p`, `sign`, `n`, `cases`, `controls`, `freq` (of the
#'   effect allele), `maf` and `test`.
#' @param cases,controls The counts of each binary response, shaped like `n`; `NA` for others. Those
#'   in the header of a GWAS-VCF are not read.
#' @return An object of class `ssmr_sumstats`.
#' @seealso [ssmr_sumstats_study()] for all loci, and `vignette("summary-statistics")`
#' @examples
#' files <- ssmr_simulate_sumstats(tempfile(), loci = 1, seed = 1)
#' ssmr_sumstats(tables = files$tables, ld = files$panel, region = "1:3000000-3100000")
#' @export
ssmr_sumstats <- function(z = NULL, beta = NULL, se = NULL, ld, n, residual_cor = NULL,
                          variants = NULL, tables = NULL, gene = NULL, var_y = NULL,
                          ld_samples = NULL, suspects = c("drop", "keep"), region = NULL,
                          columns = NULL, cases = NULL, controls = NULL) {
  if (missing(ld)) {
    abort("argument", "`ld` is needed.", "Name it and `n`: `ssmr_sumstats(z, ld = ..., n = ...)`.")
  }
  check_gene_name(gene)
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
  joined <- Map(harmonise_tables, sources, panels, list(given$variants), list(region), where)
  values <- lapply(joined, harmonised_values)
  empty <- vapply(values, function(own) all(is.na(own)), NA)
  if (all(empty)) {
    name <- c(gene, if (!is.null(region)) region_names(region))
    abort("data", sprintf("The statistics have no values%s.", c(sprintf(" for %s", name), "")[1L]))
  }
  if (any(empty)) {
    warn("subgroups", sprintf("Left out %s, without statistics here.", name_some(groups[empty])))
  }
  responses <- collect_responses(values)
  arguments <- spread_arguments(given, groups, responses)
  parts <- Map(score_tables, joined[!empty], arguments[!empty], list(responses$measured))
  parts <- with_shared_variants(parts)
  subgroups <- Map(summarise_subgroup, parts, arguments[!empty], given$suspects == "drop")
  data <- new_sumstats(subgroups, lapply(parts, `[[`, "variants"), responses)
  qtl <- vapply(unlist(sources, FALSE), function(source) isTRUE(source$about$qtl), NA)
  data$tissues <- if (!is.null(gene) && all(qtl)) TRUE
  data$all_subgroups <- if (any(empty)) groups
  data
}

check_gene_name <- function(gene) {
  if (!is.null(gene) && (!is.character(gene) || length(gene) != 1L || is.na(gene))) {
    refuse_argument("gene", "one name", gene)
  }
}

check_freq <- function(variants) {
  table <- if (!is.null(variants)) check_variant_table(variants)
  known <- stats::na.omit(table[["freq"]])
  if (length(known)) {
    check_numbers(known, "variants$freq", "from 0 to 1", function(x) x >= 0 & x <= 1)
  }
  table
}
