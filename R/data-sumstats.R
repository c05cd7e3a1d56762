#' Summary statistics and LD of one locus
#'
#' Reads single-variant statistics, as association programs write them, and joins them to LD from a
#' panel of genotypes or a matrix. The result goes wherever an [ssmr_data()] object does. Print it
#' to see which column was taken for what, and how well the LD fits. With the study's own LD,
#' `beta`, `se`, `var_y` and the correlation of the responses, it holds all that the individual data
#' say.
#'
#' @section Tables:
#' These are read as they come. Headers match in any case, and `columns` maps others.
#'
#' `r describe_layouts()`
#'
#' A z-score may come from an estimate with its standard error, variance or 95% interval, from `z`,
#' or from a p-value with a sign. Where a table has several of these they check one another, and the
#' most precise one counts. If a test differs from its standard error, as Firth's and the
#' saddle-point correction do, the test counts. Columns that contradict one another are refused, and
#' so are tests that are not additive. Where a p-value has underflowed and nothing else gives the
#' z-score, that is estimated, with its uncertainty. If a column looks like alleles and no header
#' says which has the effect, that is an error. A file is streamed, and only its rows in `region`
#' are held; with a tabix index beside it, only those are read.
#'
#' @section Alleles:
#' Variants are joined to `ld` by name, or by position and alleles, which also serves repeated and
#' missing names; `chr1` is `1`. A matrix's alleles come from `variants`, or from names such as
#' `chr1_13550_G_A_b38`, where it must count the second, or `rs12_G_A`, where it counts the first.
#' Exchanged alleles are flipped and the other strand is recognised. A/T and C/G variants follow the
#' table's other variants, or their frequencies if those are on both strands. Frequencies that
#' contradict the alleles are refused. An indel with exchanged alleles may be another variant; a
#' warning names it if it is strong and its partners in LD do not confirm it. Variants that `ld`
#' lacks are left out, unless one may be the cause of a clear signal: it is then kept with the LD
#' that its z-score implies, and a warning names it. Results use the names and alleles of the first
#' panel that has the variant. A table that matches the panel only by chance, as one on another
#' genome build does, is refused.
#'
#' @section LD:
#' Genotypes are any that [ssmr_study()] reads from files. Only the region is read, for at most
#' 20,000 people, and no matrix of variants is formed. A matrix in a file is PLINK's `--r square` or
#' `triangle` as text, `square bin` or `bin4`, or a table with the variants as its header. PLINK's
#' takes names and alleles from a `.bim` of the same name, and a `.snplist` or `.vars` gives only
#' names. If PLINK counted the minor or major alleles instead, frequencies undo that; without them
#' the matrix is refused.
#'
#' LD from other people misjudges how much of a signal each variant should show, and the remainder
#' looks like further signals. That error is estimated from the z-scores and allowed for, and is at
#' least what the panel's size implies. The strongest signal always survives, but one beside it
#' needs a chi-squared about `1 + c / m` times as large, where `c` is that of the stronger ones and
#' `m` the panel's size. A panel that errs like one of under 100 people, as those of other
#' continents do, gives each trait at most one signal, and a warning of class `ssmr_warning_ld`.
#' Its correlations in tables and plots are then those that the z-scores imply.
#'
#' Flipped alleles bring that warning too; see [ssmr_check_ld()]. A matrix that is asymmetric, far
#' from positive semidefinite, or made of r-squared is an error of class `ssmr_error_ld`.
#'
#' @section What else is allowed for:
#' * Sample sizes that differ by variant: from the table or from `n`, or else as the standard errors
#'   and frequencies imply, if the LD bears that out.
#' * Rounded estimates. A p-value replaces them where it is more exact.
#' * Score statistics, as mixed models give, and z-scores made from p-values. At a strong locus they
#'   differ from t statistics, and the LD tells which they are.
#' * Large odds ratios, given the counts of cases and controls. Wald statistics are turned into
#'   score statistics, and a panel of genotypes is weighted to hold as many carriers as the cases
#'   do.
#'
#' @section Units:
#' z-scores alone give effects per standard deviation of genotype, and the prior's grid is on that
#' scale. With frequencies, from genotypes or from `variants`, or with `beta` and `se`, effects are
#' per allele. With odds ratios or counts of cases they are log odds ratios; estimates of a linear
#' model are then converted, which holds for small effects.
#'
#' `beta` and `se` give the variance of each genotype relative to that of the response. The one
#' unknown scale, which matters only to the grid, comes from `var_y`; else from allele frequencies;
#' else from taking the 95th percentile of the genotypes' variances to be 0.5.
#'
#' @section Missing values:
#' A row is missing if nothing gives its z-score, or if regenie says that its test failed. A variant
#' that only some subgroups have is judged in the others by its partners in LD; where their panel
#' lacks it too, they say nothing of it. The same holds for a variant that only some distinct traits
#' have. Among tissues, and among traits whose errors correlate, its z-score is imputed and then
#' treated as observed, which understates the effect of a poorly tagged variant. A response without
#' any value is reported as unmeasured; one that only some subgroups lack is refused.
#'
#' @param z z-scores: a vector, or a matrix of variants by responses. A list gives subgroups.
#' @param beta,se Estimates and their standard errors, in place of `z` and in the same shape.
#' @param ld The path of genotypes or of a matrix, or a matrix of signed correlations; or a list
#'   with one for each subgroup. Without names on both sides, a matrix is joined by its order.
#' @param n The sample size: one number or one for each response, or a list of these by subgroup.
#'   Subtract the number of covariates. In the shape of `z` or `beta`, it has each variant's size.
#'   Beside a table with sizes of its own, it is that of the fullest variant. Estimates without any
#'   size are taken to come from a large study.
#' @param residual_cor The correlation of the responses under the null model, which is that of the
#'   z-scores of null variants; a matrix, or a list by subgroup. See [ssmr_residual_cor()]. By
#'   default it is estimated from the locus, which shows correlations from about 0.3 on.
#' @param variants A data frame with the column `variant`, and optionally `chrom`, `pos`,
#'   `effect_allele` (the allele that `ld` counts), `other_allele`, and `freq`, the frequency of the
#'   effect allele. [predict()] needs `freq`, and then gives departures from the mean response.
#' @param tables In place of `z`, paths or data frames, named by response. A list of such lists
#'   gives subgroups, and so do single tables where `ld` has a panel for each.
#' @param gene The gene or trait to take from `tables`, with or without its version. A table that
#'   lacks it gives an unmeasured response.
#' @param var_y The variance of each response after covariates, in the shape of `n`.
#' @param ld_samples The number of people in an external panel; one number, or one for each
#'   subgroup. Genotypes give their own. `Inf` takes the LD to be the study's own.
#' @param suspects Whether variants that fail the LD check are treated as missing, or used.
#' @param region The locus: text such as `"1:55000000-56000000"`, a `GRanges`, or a data frame with
#'   `chrom`, `start` and `end`. Without it the tables must hold one locus.
#' @param columns Headers by their content, such as `c(effect_allele = "A2", beta = "b_ldl")`, or a
#'   list of these by response. `NA` ignores a column. The contents are `variant`, `rsid`, `gene`,
#'   `chrom`, `pos`, `effect_allele`, `other_allele`, `beta`, `odds_ratio`, `se`, `variance`,
#'   `lower`, `upper`, `interval`, `z`, `chisq`, `p`, `log10_p`, `sign`, `n`, `cases`, `controls`,
#'   `freq` (of the effect allele), `maf` and `test`.
#' @param cases,controls The counts of each binary response, in the shape of `n`; `NA` for others.
#'   Those in the header of a GWAS-VCF are not read.
#' @return An object of class `ssmr_sumstats`, which extends `ssmr_data`.
#' @seealso [ssmr_sumstats_study()] for all loci, and `vignette("summary-statistics")`
#' @examples
#' files <- ssmr_simulate_sumstats(tempfile(), loci = 1, seed = 1)
#' ssmr_sumstats(tables = files$tables, ld = files$panel, region = "1:3000000-3100000")
#'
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
