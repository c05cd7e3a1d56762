#' A genome-wide study, from its own files
#'
#' Joins genotypes, the responses of each tissue and their covariates. It checks the files and
#' matches donors and genes, but reads genotypes only when a gene needs them. Print the result to
#' see what was matched and what was left out. Then use [ssmr_learn_prior()], [ssmr_map()] and
#' [ssmr_locus()]. [ssmr_formats] describes the files. If the donors look related and no `kinship`
#' is given, it is taken from their genotypes, and a warning says so. On X and Y, sex is a
#' covariate: it comes from a `.fam`, `.psam` or `.sample`, or else from who is heterozygous on X.
#'
#' @section Joining:
#' Donors are joined by name, as text. A tissue uses the donors that have genotypes, a value, all of
#' its covariates, and a label and kinship if those are given. Tissues need not share donors. With
#' `samples`, covariates may be named by sample or by donor. Several samples of a donor in one
#' tissue need `kinship`; the later ones end in `#2` and so on.
#'
#' Genes are joined across tissues by name, where an Ensembl ID may have any version or none. A
#' gene is analysed in the tissues in which it has values that vary. `chr1` and `1` are the same
#' chromosome, which results spell as the genotypes do, and genes on a chromosome without genotypes
#' are left out. All positions must be on one build of the genome. That is checked only between
#' tissues, and where Bioconductor's objects declare a human or mouse build.
#'
#' @section Traits and groups:
#' In a table with a row for each person, the `traits` take the place of tissues, and the `regions`
#' that of genes. Without `regions` each chromosome is one locus, which suits a panel of markers
#' but not dense genotypes.
#'
#' With `groups`, each group is a gene, and its phenotypes are its responses. LeafCutter's clusters
#' are joined across tissues where they share an intron, whatever their numbers. Ratios that sum to
#' one leave no error in that sum, so each is then given up to 5% more error variance, and each gets
#' its effect. Since responses differ from gene to gene, [ssmr_sharing()] does not apply, and
#' [ssmr_learn_prior()] needs `ssmr_prior(activity = "all")`.
#'
#' @section The window:
#' A gene's variants lie within `window` of its start site, which is its first base on its own
#' strand. A gene without a strand has its whole interval in place of that site, as in tensorQTL;
#' in the files of GTEx that interval is the start site. QTLtools instead extends the whole
#' interval of a BED row by the window on both sides, whatever its strand; to match it for long
#' rows, give those ranges as `regions`. It also counts a deletion that only reaches into the
#' window, where we go by its position. Variants that do not vary among the study's donors are
#' always left out.
#'
#' @param genotypes Files: VCF, BCF, PLINK 1 or 2, BGEN, or a table of dosages. Give one, or one for
#'   each chromosome, or some for each cohort, named by it. Or a `VCF` of VariantAnnotation, a
#'   `SnpMatrix` or the result of `read.plink()` of snpStats, or a matrix of donors by variants.
#' @param responses Phenotype BED files, matrices or their files, or `SummarizedExperiment` objects,
#'   named by tissue; or a `MultiAssayExperiment`. A tissue may have several files, with other genes
#'   or other samples: `list(liver = files)`. Or tables of traits, with a row for each person.
#' @param covariates Files, matrices or data frames, named by tissue or in the order of `responses`,
#'   with `NULL` or `NA` for a tissue that has none; or one for all tissues. `list(files)` gives
#'   each cohort its own. With a table of traits, also the names of its other columns.
#' @param window The greatest distance from the start site to a variant, in bases.
#' @param subgroup A label for each donor, such as a population: a vector named by donor, or a
#'   table or file of donors and labels. Each subgroup has its own effects and error variances.
#'   With a table of traits, also the name of a column. The default is the cohorts of `genotypes`.
#' @param genes The names of the genes to keep. The default is all.
#' @param regions Ranges that replace the windows: a `GRanges` named by gene, a data frame with
#'   `gene`, `chrom`, `start` and `end`, a BED file, or texts such as `"1:100-900"`. Genes without
#'   a range are left out. One on another chromosome than its gene adds the column `window_chrom`.
#' @param min_maf,max_missing Variants with a lower minor allele frequency, or with a greater share
#'   of missing genotypes, among the study's donors are left out.
#' @param normalize Whether to replace each gene's values by the normal quantiles of their ranks,
#'   within each tissue and subgroup, before covariates are adjusted for.
#' @param field `"auto"` takes dosages where a record has them, and otherwise calls; `"DS"` takes
#'   only dosages, and `"GT"` only calls.
#' @param variants The variants of a `SnpMatrix` or a matrix: a `GRanges`, or a data frame with
#'   `variant`, `chrom`, `pos`, and optionally `effect_allele`, the counted one, and `other_allele`.
#' @param assay The assay of a `SummarizedExperiment` to use. The default is the first.
#' @param min_mac Variants with fewer copies of the minor allele, among the genotyped donors that
#'   have a value for the gene in some tissue, are left out. Dosages count as they are.
#' @param positions Where the genes of a matrix lie: a table or its file, a GTF, GFF3 or BED file,
#'   or a `GRanges`. They replace any positions that `responses` has.
#' @param samples The donor of each sample: a table or its file, with a column of each, or a vector
#'   of donors named by sample.
#' @param kinship For related donors: `"genotypes"`, a matrix named by donor, or a file of GCTA or
#'   PLINK; see [ssmr_kinship]. `FALSE` takes the donors to be unrelated, however they look.
#' @param traits The columns of a table of traits to fit jointly. The default is all those of
#'   numbers that are not covariates.
#' @param groups The group of each phenotype, such as the gene of an intron: a table or file of the
#'   two, or groups named by phenotype. `TRUE` takes the `group_id` of `positions`, the groups of
#'   QTLtools, or the clusters of LeafCutter.
#' @param pcs How many principal components of a tissue's expression to add to its covariates: one
#'   number, or one for each tissue. They are of all its genes, standardised, after `normalize`.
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
                       assay = NULL, min_mac = 0, positions = NULL, samples = NULL, kinship = NULL,
                       traits = NULL, groups = NULL, pcs = 0) {
  settings <- list(
    window = check_count(window, "window", 0L),
    min_maf = check_number(min_maf, "min_maf", "from 0 to 0.5", function(x) x >= 0 & x <= 0.5),
    max_missing = check_probability(max_missing, "max_missing"),
    normalize = check_flag(normalize, "normalize"),
    field = check_choice(field, "field", c("auto", "DS", "GT")),
    min_mac = check_number(min_mac, "min_mac", "at least 0", function(x) x >= 0),
    groups = !is.null(groups) && !isFALSE(groups)
  )
  given <- list(
    genotypes = check_given(genotypes, "genotypes"), variants = variants,
    responses = check_given(responses, "responses"), regions = regions, positions = positions
  )
  genotypes <- open_genotypes(genotypes, variants, settings$field)
  inputs <- open_study_responses(c(given, list(
    covariates = covariates, subgroup = subgroup, assay = assay, samples = samples, traits = traits,
    groups = groups
  )), genotypes)
  responses <- inputs$responses
  genotypes <- with_species_of(genotypes, unlist(lapply(responses, function(own) own$genes$chrom)))
  settings$pcs <- check_components(pcs, names(responses))
  build <- common_build(lapply(given, declared_builds))
  unchecked <- is.null(kinship)
  kinship <- check_study_kinship(kinship)
  donors <- match_donors(
    genotypes, responses, inputs$covariates, inputs$subgroup, kinship
  )
  genes <- join_genes(responses, genotypes, settings$window, genes, inputs$regions)
  study <- structure(
    c(
      list(
        format_version = format_version, genotypes = genotypes, responses = responses,
        settings = settings, genes = genes$table, gene_rows = genes$rows,
        left_out = rbind(donors$left_out, genes$left_out), build = build,
        distinct = isTRUE(inputs$distinct),
        symbols = gene_symbols(genes$table$gene, inputs$positions),
        assays = unique(unlist(lapply(responses, `[[`, "assay")))
      ),
      donors[names(donors) != "left_out"]
    ),
    class = "ssmr_study"
  )
  paths <- c(genotypes$files, unlist(lapply(responses, `[[`, "files")))
  study$stamps <- stamps_of(unname(as.character(paths)))
  study$male <- study_sexes(study)
  # Components differ in their last digits between machines, and follow from the rest.
  given <- study$covariates
  if (any(settings$pcs > 0)) study$covariates <- with_components(study, settings$pcs)
  study$kinship <- if (unchecked) kinship_if_related(study) else study_kinship(study, kinship)
  study$fingerprints <- fingerprint_study(study, given)
  if (8 * sum(tissue_donors(study) * tissue_rows(study)) <= held_bytes()) {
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
    tissues = !data$distinct, grouped = has_groups(data),
    ragged = anyNA(data$donor_rows) || length(unique(data$covariates)) > 1L
  )
}

#' @export
migrate.ssmr_study <- function(object) {
  if (object$format_version < 2L) {
    held <- is.null(object$genotypes$files)
    class <- if (held) "ssmr_held_genotypes" else "ssmr_genotype_files"
    class(object$genotypes) <- c(class, "ssmr_genotypes")
    for (i in seq_along(object$genotypes$datasets)) {
      names(object$genotypes$datasets[[i]]) <- c("paths", "signature", "indices")
    }
  }
  # Only for a table of traits is every window its whole locus.
  genes <- object$genes
  object$distinct <- all(genes$window_start == genes$start & genes$window_end == genes$end)
  object$settings[c("min_mac", "groups")] <- list(
    max(0, object$settings$min_mac), isTRUE(object$settings$groups)
  )
  object$format_version <- format_version
  object
}

fingerprint_study <- function(study, covariates) {
  content <- function(source) {
    if (is.null(source$files)) {
      return(source)
    }
    files <- file_contents(source$files)
    if (is.null(source$members)) files else list(files, source$members)
  }
  fingerprint(list(
    genotypes = content(study$genotypes), responses = lapply(study$responses, content),
    covariates = list(covariates, labels_of(covariates), study$male),
    "window or filters" = study$settings, genes = study$genes,
    donors = list(study$donors, study$donor_rows), kinship = list(study$kinship$key),
    subgroups = list(as.character(study$subgroup), levels(study$subgroup))
  ))
}
