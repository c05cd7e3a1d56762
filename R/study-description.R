# What a results folder records of its study, for `ssmr_report()`. It is plain text and counts, and
# no part of the fingerprints.

# `facts` are lines of text, named by subject. `tissues` and `left_out` are tables, or NULL.
study_description <- function(study) {
  own <- if (inherits(study, "ssmr_sumstats_study")) {
    describe_statistics_study(study)
  } else if (!is.null(study[["donor_rows"]])) {
    describe_individual_study(study)
  }
  facts <- Filter(length, c(own$facts, list(
    `Genome build` = study[["build"]], Files = basename(study$stamps$path)
  )))
  list(
    facts = vapply(facts, toString, ""), tissues = own$tissues,
    left_out = count_left_out(study[["left_out"]]), symbols = study[["symbols"]]
  )
}

describe_individual_study <- function(study) {
  tissues <- names(study$responses)
  genotypes <- study$genotypes
  everywhere <- sum(rowSums(is.na(study$gene_rows)) == 0L)
  covariates <- vapply(tissues, function(tissue) {
    donors <- study$donors[!is.na(study$donor_rows[, tissue])]
    independent_covariates(study$covariates[[tissue]], donors)
  }, 0L)
  list(
    facts = list(
      Genotypes = c(
        genotypes$description, count_of(length(genotypes$donors), "donor"),
        count_of(length(genotypes$chromosomes), "chromosome")
      ),
      Variants = describe_filters(study), `Donors in use` = describe_donors(study),
      Kinship = describe_kinship(study),
      Subgroups = sprintf("%s (%d)", levels(study$subgroup), table(study$subgroup)),
      Responses = c(
        if (length(study$assays)) paste("the assay", name_some(study$assays)),
        if (study$settings$normalize) "rank-normalised" else "as given",
        if (has_groups(study)) "in groups",
        study$settings$family,
        if (!is.null(study[["offset"]])) "with offsets" else if (has_counts(study)) "no offsets",
        if (!is.null(study[["weights"]])) "weighted",
        sprintf("with interactions by %s", study$settings$interaction),
        if (length(tissues) > 1L) paste(count_of(everywhere, "gene"), "shared by all tissues")
      )
    ),
    tissues = new_table(
      Tissue = tissues, Donors = unname(tissue_donors(study)), Genes = unname(tissue_genes(study)),
      Covariates = unname(covariates)
    )
  )
}

describe_donors <- function(study) {
  people <- length(unique(study$genotype_rows))
  samples <- length(study$donors)
  paste0(count_of(people, "donor"), if (people < samples) paste(" in", count_of(samples, "sample")))
}

describe_kinship <- function(study) {
  kinship <- study[["kinship"]]
  if (!is.null(kinship$markers)) {
    paste0(
      count_of(ncol(kinship$markers), "marker"),
      if (length(kinship$folds)) " less those on the gene's chromosome"
    )
  } else if (!is.null(kinship)) {
    "a given matrix"
  }
}

describe_filters <- function(study) {
  settings <- study$settings
  site <- start_sites(study$genes)
  windowed <- all(study$genes$window_end == site$last + settings$window)
  c(
    if (windowed) {
      paste("within", count_of(settings$window, "base"), "of the start site")
    } else {
      "in the given regions"
    },
    if (settings$min_maf > 0) paste("minor allele frequency at least", settings$min_maf),
    if (settings$min_mac > 0) paste("minor allele count at least", settings$min_mac),
    if (settings$max_missing < 1) sprintf("at most %g%% missing", 100 * settings$max_missing)
  )
}

describe_statistics_study <- function(study) {
  facts <- lapply(seq_along(study$sheets), function(i) {
    sheets <- study$sheets[[i]]
    panel <- study$panels[[i]]
    shared <- study$settings$residual_cor[[i]]
    shared <- shared[upper.tri(shared)]
    names(sheets) <- paste("Columns of", names(sheets))
    own <- c(lapply(sheets, describe_sheet), list(
      `Largest sample` = format(study$samples[[i]], big.mark = ",", scientific = FALSE),
      LD = c(panel$description, count_of(length(panel$donors), "donor")),
      `Correlation of null z-scores` = if (length(shared)) {
        paste(unique(sprintf("%.2f", range(shared))), collapse = " to ")
      }
    ))
    if (length(study$sheets) > 1L) names(own) <- paste(names(own), "in", names(study$sheets)[i])
    own
  })
  list(facts = unlist(facts, recursive = FALSE))
}

# A row for each kind and reason. Whole lists of names would slow every reading of the folder.
count_left_out <- function(left_out) {
  if (is.null(left_out)) {
    return(NULL)
  }
  key <- paste(left_out$kind, left_out$reason)
  groups <- unname(split(seq_along(key), match(key, key)))
  first <- vapply(groups, `[`, 0L, 1L)
  distinct <- function(column) lapply(groups, function(rows) unique(stats::na.omit(column[rows])))
  names <- distinct(left_out$name)
  new_table(
    kind = left_out$kind[first], count = lengths(names), reason = left_out$reason[first],
    tissues = vapply(distinct(left_out$tissue), list_some, ""), names = vapply(names, list_some, "")
  )
}

list_some <- function(names, most = 10L) {
  rest <- length(names) - most
  paste0(
    toString(utils::head(names, most)),
    if (rest > 0L) sprintf(" and %s more", format(rest, big.mark = ","))
  )
}
