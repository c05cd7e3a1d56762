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
#' | Program | Effect allele | Statistics |
#' |---|---|---|
#' | plink2 `--glm` | `A1`, which need not be `ALT` | The test `ADD`, linear or logistic |
#' | regenie, BOLT-LMM | `ALLELE1`, beside `ALLELE0` | `BETA`, `SE` |
#' | SAIGE | `Allele2` | `BETA`, `SE` |
#' | METAL | `Allele1`; an indel's may be `I` or `D` | `Effect` and `StdErr`, or `Zscore` |
#' | fastGWA, COJO, LDSC, PolyFun, SuShiE | `A1` | `BETA` or `b` with `SE`, or `Z` |
#' | FinnGen, eQTL Catalogue | `alt` | `beta` with `sebeta` or `se` |
#' | GWAS Catalog | `hm_effect_allele`, else `effect_allele` | `beta` or `odds_ratio` |
#' | GWAS-VCF | `ALT`; of several traits, the one that the table is named after | `ES`, `SE` |
#' | tensorQTL, GTEx | The second in a name such as `chr1_13550_G_A_b38` | `slope`, `slope_se` |
#'
#' An estimate may also come with a z-score, a p-value or a 95% interval in place of its standard
#' error, and a p-value with a `sign`. If a column looks like alleles and no header says which has
#' the effect, that is an error. A file is streamed, and only its rows in `region` are held; with a
#' tabix index beside it, only those are read.
#'
#' @section Alleles:
#' Variants are joined to `ld` by name, or by position and alleles, which also serves repeated and
#' missing names; `chr1` is `1`. A matrix's alleles come from `variants`, or from names such as
#' `chr1_13550_G_A_b38`, where it must count the second. Exchanged alleles are flipped and the other
#' strand is recognised. A/T and C/G variants are reported, and taken to be on the panel's strand.
#' An indel with exchanged alleles may be another variant; a warning names it if it is strong and
#' its partners in LD do not confirm it. Variants that `ld` lacks are left out, unless one may be
#' the cause of a clear signal: it is then kept with the LD that its z-score implies, and a warning
#' names it. Results use the names and alleles of the first panel that has the variant. A table that
#' matches the panel only by chance, as one on another genome build does, is refused.
#'
#' @section LD:
#' Genotypes are any that [ssmr_study()] reads from files. Only the region is read, for at most
#' 20,000 people, and no matrix of variants is formed. A matrix in a file is PLINK's `--r square` or
#' `triangle` as text, `square bin` or `bin4`, or a table with the variants as its header. PLINK's
#' takes names and alleles from a `.bim` of the same name, so add `--keep-allele-order` and
#' `--make-just-bim`; a `.snplist` or `.vars` gives only names.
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
#' `NA`, `Inf` in a file, or `se = 0` is missing. A variant that only some subgroups have is judged
#' in the others by its partners in LD; where their panel lacks it too, they say nothing of it. The
#' same holds for a variant that only some distinct traits have. Among tissues, and among traits
#' whose errors correlate, its z-score is imputed and then treated as observed, which understates
#' the effect of a poorly tagged variant. A response without any value is reported as unmeasured;
#' one that only some subgroups lack is refused.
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
#'   `chrom`, `pos`, `effect_allele`, `other_allele`, `beta`, `odds_ratio`, `se`, `lower`, `upper`,
#'   `z`, `p`, `log10_p`, `sign`, `n`, `cases`, `controls`, `maf` and `test`.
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
  parts <- Map(align_sources, sources, panels, list(given$variants), list(region), where)
  responses <- measured_responses(parts, c(gene, if (!is.null(region)) region_names(region))[1L])
  arguments <- spread_arguments(given, groups, responses)
  empty <- vapply(parts, function(part) all(is.na(part$z)), NA)
  if (any(empty)) {
    warn("subgroups", sprintf("Left out %s, without statistics here.", name_some(groups[empty])))
  }
  parts <- Map(with_absent_leads, parts[!empty], lapply(arguments[!empty], `[[`, "ld_samples"))
  parts <- with_shared_variants(lapply(parts, keep_responses, responses$measured))
  subgroups <- Map(summarise_subgroup, parts, arguments[!empty], given$suspects == "drop")
  data <- new_sumstats(subgroups, lapply(parts, `[[`, "variants"), responses)
  qtl <- vapply(unlist(sources, FALSE), function(source) isTRUE(source$qtl), NA)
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
