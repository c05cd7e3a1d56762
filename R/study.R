#' A genome-wide study, from its own files
#'
#' Joins genotypes, the responses of each tissue and their covariates; [ssmr_formats] describes the
#' files. Print the study to see what was matched and left out, and then use [ssmr_map()].
#'
#' Donors and genes are joined by name, and tissues need not share either. All positions must be on
#' one build of the genome. If the donors look related, the study corrects for their kinship and
#' warns. On X and Y, sex is a covariate.
#'
#' @section Traits and groups:
#' In a table with a row for each person, `traits` take the place of tissues, and `regions` that of
#' genes. Without `regions` each chromosome is one locus.
#'
#' With `groups`, each group is a gene, and its phenotypes are its responses. LeafCutter's clusters
#' are joined across tissues where they share an intron. [ssmr_sharing()] does not apply, and
#' [ssmr_learn_prior()] needs `ssmr_prior(activity = "all")`.
#'
#' @section Single cells:
#' Give each cell type's pseudobulk counts as a tissue, with `family = "negbin"`. Effects are then
#' log fold changes. Each gene's overdispersion is estimated, and so is how much a donor's number of
#' cells matters. A cell type in which under ten donors have a count is left out for that gene.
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
#' @param window The greatest distance from a gene's start site to a variant, in bases. As in
#'   tensorQTL, a gene without a strand has its whole interval in place of that site.
#' @param subgroup A label for each donor, such as a population: a named vector, a table or its
#'   file, or a column of a table of traits. The default is the cohorts of `genotypes`.
#' @param genes The names of the genes to keep. The default is all.
#' @param regions Ranges in place of the windows: a `GRanges` named by gene, a table with `gene`,
#'   `chrom`, `start` and `end`, a BED file, or texts such as `"1:100-900"`. Other genes are left
#'   out.
#' @param min_maf,min_mac,max_missing Filters on variants: the least frequency and count of the
#'   minor allele, and the greatest share of missing genotypes.
#' @param normalize Whether to replace each gene's values by normal scores, in each tissue and
#'   subgroup.
#' @param field `"auto"` takes dosages where there are any; `"DS"` only dosages; `"GT"` only calls.
#' @param variants The variants of a `SnpMatrix` or a matrix: a `GRanges`, or a data frame with
#'   `variant`, `chrom`, `pos`, and optionally `effect_allele`, the counted one, and `other_allele`.
#' @param assay The assay of a `SummarizedExperiment`. The default is the first.
#' @param positions Where the genes lie: a table or its file, a GTF, GFF3 or BED file, or `GRanges`.
#' @param samples The donor of each sample: a table or its file, or donors named by sample. Several
#'   samples of a donor in one tissue need `kinship`.
#' @param kinship `"genotypes"`, a matrix or a file; see [ssmr_kinship]. `FALSE` takes the donors to
#'   be unrelated, however they look.
#' @param traits The columns of a table of traits to fit. The default is all but the covariates.
#' @param groups The group of each phenotype, such as the gene of an intron: a table or its file, or
#'   a named vector. `TRUE` takes `group_id` from `positions`, or QTLtools' or LeafCutter's own.
#' @param pcs How many principal components of each tissue's expression to add to its covariates.
#' @param family As in [ssmr_data()].
#' @param offset,weights For each donor, the log of the library size, and a weight such as the
#'   number of cells. Give a table or file with a column for each tissue, or one for each tissue, or
#'   the name of a covariate. For counts of 100 genes or more, `offset` defaults to their library
#'   sizes.
#' @param interaction The name of a covariate; see [ssmr_data()].
#' @return An object of class `ssmr_study`. It has the tables `genes`, with their windows, and
#'   `left_out`, with a `reason` for each donor and gene; and the names of its `donors`.
#' @seealso `vignette("genome-wide")`
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 10, seed = 1)
#' ssmr_study(files$genotypes, files$responses, files$covariates, min_maf = 0.05)
#' @export
ssmr_study <- function(genotypes, responses, covariates = NULL, window = 1e6, subgroup = NULL,
                       genes = NULL, regions = NULL, min_maf = 0, max_missing = 1,
                       normalize = FALSE, field = c("auto", "DS", "GT"), variants = NULL,
                       assay = NULL, min_mac = 0, positions = NULL, samples = NULL, kinship = NULL,
                       traits = NULL, groups = NULL, pcs = 0, family = "gaussian", offset = NULL,
                       weights = NULL, interaction = NULL) {
  family <- check_family(family, offset)
  settings <- list(
    window = check_count(window, "window", 0L),
    min_maf = check_number(min_maf, "min_maf", "from 0 to 0.5", function(x) x >= 0 & x <= 0.5),
    max_missing = check_probability(max_missing, "max_missing"),
    normalize = check_flag(normalize, "normalize"),
    field = check_choice(field, "field", c("auto", "DS", "GT")),
    min_mac = check_number(min_mac, "min_mac", "at least 0", function(x) x >= 0),
    groups = !is.null(groups) && !isFALSE(groups),
    family = if (family != "gaussian") family,
    interaction = check_interaction(interaction)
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
  study <- with_working_model(study, offset, weights)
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
  tissues <- interaction_names(names(data$responses), data$settings$interaction)
  samples <- if (is.null(data$subgroup)) c(all = length(data$donors)) else table(data$subgroup)
  list(
    subgroups = names(samples), all_subgroups = names(samples), responses = tissues,
    measured = tissues, samples = c(samples), observations = sum(tissue_donors(data)),
    tissues = !data$distinct, grouped = has_groups(data), interaction = data$settings$interaction,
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
    covariates = list(
      covariates, labels_of(covariates), study$male, study[["offset"]], study[["weights"]]
    ),
    "window or filters" = study$settings, genes = study$genes,
    donors = list(study$donors, study$donor_rows), kinship = list(study$kinship$key),
    subgroups = list(as.character(study$subgroup), levels(study$subgroup))
  ))
}
