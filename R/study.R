#' A genome-wide study, from its own files
#'
#' Joins genotypes, the responses of each tissue and their covariates. It checks the files and
#' matches donors and genes, but reads genotypes only when a gene needs them. Print the result to
#' see what was matched and what was left out. Then use [ssmr_learn_prior()], [ssmr_map()] and
#' [ssmr_locus()]. [ssmr_formats] describes the files.
#'
#' @section Joining:
#' Donors are joined by name, as text. A tissue uses the donors that have genotypes, a value, all of
#' its covariates, and a label if there are subgroups. Tissues need not share donors.
#'
#' Genes are joined across tissues by name, where an Ensembl ID may have any version or none. A
#' gene is analysed in the tissues in which it has values that vary. `chr1` and `1` are the same
#' chromosome, which results spell as the genotypes do, and genes on a chromosome without genotypes
#' are left out. All positions must be on one build of the genome. That is checked only between
#' tissues, and where Bioconductor's objects declare a human or mouse build.
#'
#' @section The window:
#' A gene's variants lie within `window` of its start site, which is its first base on its own
#' strand. A gene without a strand has its whole interval in place of that site, as in tensorQTL;
#' in the files of GTEx that interval is the start site. Variants that do not vary among the
#' study's donors are always left out.
#'
#' @param genotypes Indexed VCF or BCF files, or PLINK 1 files: one, or one for each chromosome. Or
#'   a `VCF` of VariantAnnotation, a `SnpMatrix` or the result of `read.plink()` of snpStats, or a
#'   matrix of donors by variants.
#' @param responses Phenotype BED files or `RangedSummarizedExperiment` objects, named by tissue; or
#'   a `MultiAssayExperiment`.
#' @param covariates Files, matrices or data frames, named by tissue or in the order of `responses`,
#'   with `NULL` or `NA` for a tissue that has none; or one for all tissues.
#' @param window The greatest distance from the start site to a variant, in bases.
#' @param subgroup A label for each donor, such as a population: a vector named by donor, or a
#'   table or file of donors and labels. Each subgroup has its own effects and error variances.
#' @param genes The names of the genes to keep. The default is all.
#' @param regions Ranges that replace the windows: a `GRanges` named by gene, a data frame with
#'   `gene`, `chrom`, `start` and `end`, or a BED file. Genes without a range are left out.
#' @param min_maf,max_missing Variants with a lower minor allele frequency, or with a greater share
#'   of missing genotypes, among the study's donors are left out.
#' @param normalize Whether to replace each gene's values by the normal quantiles of their ranks,
#'   within each tissue and subgroup, before covariates are adjusted for.
#' @param field For VCF and BCF, `"auto"` takes the dosage `DS` where a record has it, and otherwise
#'   the call `GT`.
#' @param variants The variants of a `SnpMatrix` or a matrix: a `GRanges`, or a data frame with
#'   `variant`, `chrom`, `pos`, and optionally `effect_allele`, the counted one, and `other_allele`.
#' @param assay The assay of a `SummarizedExperiment` to use. The default is the first.
#' @param min_mac Variants with fewer copies of the minor allele, among the genotyped donors that
#'   have a value for the gene in some tissue, are left out. Dosages count as they are.
#' @return An object of class `ssmr_study`, which holds the paths of its files. Its elements include
#'   * `genes`, a data frame with each `gene`, its `chrom`, `start`, `end` and `strand`, and the
#'     `window_start` and `window_end` of its variants, all counted from one;
#'   * `donors`, the names of those in use;
#'   * `left_out`, a data frame with the `kind` (`"donor"` or `"gene"`), `name`, `tissue` and
#'     `reason` of each that is not.
#' @seealso `vignette("genome-wide")`
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' basename(c(files$genotypes, files$responses, files$covariates))
#' ssmr_study(files$genotypes, files$responses, files$covariates, min_maf = 0.05)
#' @export
ssmr_study <- function(genotypes, responses, covariates = NULL, window = 1e6, subgroup = NULL,
                       genes = NULL, regions = NULL, min_maf = 0, max_missing = 1,
                       normalize = FALSE, field = c("auto", "DS", "GT"), variants = NULL,
                       assay = NULL, min_mac = 0) {
  settings <- list(
    window = check_count(window, "window", 0L),
    min_maf = check_number(min_maf, "min_maf", "from 0 to 0.5", function(x) x >= 0 & x <= 0.5),
    max_missing = check_probability(max_missing, "max_missing"),
    normalize = check_flag(normalize, "normalize"),
    field = check_choice(field, "field", c("auto", "DS", "GT"))
  )
  # Without the field, the fingerprint is that of a study from before there was one.
  min_mac <- check_number(min_mac, "min_mac", "at least 0", function(x) x >= 0)
  settings$min_mac <- if (min_mac > 0) min_mac
  given <- list(
    genotypes = check_given(genotypes, "genotypes"), variants = variants,
    responses = check_given(responses, "responses"), regions = regions
  )
  genotypes <- open_genotypes(genotypes, variants, settings$field)
  responses <- open_responses(responses, assay)
  build <- common_build(lapply(given, declared_builds))
  donors <- match_donors(genotypes, responses, covariates, subgroup)
  genes <- join_genes(responses, genotypes, settings$window, genes, regions)
  study <- structure(
    c(
      list(
        format_version = format_version, genotypes = genotypes, responses = responses,
        settings = settings, genes = genes$table, gene_rows = genes$rows,
        left_out = rbind(donors$left_out, genes$left_out), build = build,
        assays = unique(unlist(lapply(responses, `[[`, "assay")))
      ),
      donors[names(donors) != "left_out"]
    ),
    class = "ssmr_study"
  )
  paths <- c(genotypes$files, unlist(lapply(responses, `[[`, "files")))
  study$stamps <- stamps_of(unname(as.character(paths)))
  study$fingerprints <- fingerprint_study(study)
  if (8 * sum(tissue_donors(study) * tissue_genes(study)) <= held_bytes()) {
    study <- select_genes(study, seq_len(nrow(study$genes)), load = TRUE)
  }
  study
}

# Larger responses stay in their files, so that memory does not grow with the genes.
held_bytes <- function() {
  getOption("ssmr.held_bytes", 2^26)
}

#' @export
design_of.ssmr_study <- function(data) {
  tissues <- names(data$responses)
  samples <- if (is.null(data$subgroup)) c(all = length(data$donors)) else table(data$subgroup)
  list(
    subgroups = names(samples), all_subgroups = names(samples), responses = tissues,
    measured = tissues, samples = c(samples), observations = sum(tissue_donors(data)),
    ragged = anyNA(data$donor_rows) || length(unique(data$covariates)) > 1L
  )
}

#' @export
migrate.ssmr_study <- function(object) {
  held <- is.null(object$genotypes$files)
  class <- if (held) "ssmr_held_genotypes" else "ssmr_genotype_files"
  class(object$genotypes) <- c(class, "ssmr_genotypes")
  for (i in seq_along(object$genotypes$datasets)) {
    names(object$genotypes$datasets[[i]]) <- c("paths", "signature", "indices")
  }
  object$format_version <- format_version
  object$fingerprints <- c(object$fingerprints, fingerprint_study_names(object))
  object
}

fingerprint_study <- function(study) {
  content <- function(source) if (is.null(source$files)) source else file_contents(source$files)
  fingerprints <- fingerprint(list(
    genotypes = content(study$genotypes), responses = lapply(study$responses, content),
    covariates = study$covariates, "window or filters" = study$settings, genes = study$genes,
    donors = list(study$donors, study$donor_rows), subgroups = as.character(study$subgroup)
  ))
  c(fingerprints, fingerprint_study_names(study))
}

# These are apart from the values, whose fingerprints older folders hold. The names of the donors
# and genes of other tables are among those values.
fingerprint_study_names <- function(study) {
  fingerprint(list(
    "names of covariates or subgroups" = labels_of(list(study$covariates, study$subgroup))
  ))
}
