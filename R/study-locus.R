#' One gene of a study
#'
#' Reads the gene's variants, and joins them with its responses and covariates, as [ssmr_map()]
#' does for every gene.
#'
#' @param study An [ssmr_study()] or an [ssmr_sumstats_study()].
#' @param gene The name of a gene. An Ensembl ID needs no version.
#' @param region A range to use in place of the gene's window: text such as `"1:55000000-56000000"`,
#'   a `GRanges`, or a data frame with `chrom`, `start` and `end`.
#' @return An [ssmr_data()] object. Its table of `variants` also has `freq`, the frequency of the
#'   effect allele, and `distance`, the bases downstream of the start site, if that is on the same
#'   chromosome. A name that several variants share gets the position and the alleles added.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 5, seed = 1)
#' study <- ssmr_study(files$genotypes, files$responses, files$covariates)
#' locus <- ssmr_locus(study, "gene2")
#' locus
#' ssmr(locus, seed = 1)
#' @export
ssmr_locus <- function(study, gene, region = NULL) {
  study <- check_study(study)
  if (length(check_given(gene, "gene")) != 1L) {
    refuse_argument("gene", "the name of one gene", gene)
  }
  index <- find_genes(gene, study$genes$gene, "gene", study$left_out)
  if (!is.null(region)) {
    study <- with_region(study, index, read_region_argument(region))
  }
  open_loci(select_loci(study, index))(1L)
}

with_region <- function(study, index, range) {
  range$name <- study$genes$gene[index]
  gene <- with_regions(study$genes, range, trans = !is.null(study[["genotypes"]]))
  if (!is.null(gene[["window_chrom"]]) || !is.null(study$genes[["window_chrom"]])) {
    chrom <- spell_chromosomes(study$genotypes, range$chrom)
    study$genes$window_chrom <- replace(window_chromosomes(study$genes), index, chrom)
  }
  study$genes[index, c("window_start", "window_end")] <- gene[c("window_start", "window_end")]
  if (!is.null(study[["genotypes"]]) && is.null(study$male)) study$male <- study_sexes(study)
  study
}

#' @export
open_loci.ssmr_study <- function(study) {
  study <- select_genes(study, seq_len(nrow(study$genes)), load = TRUE)
  read_in_runs(study, neighbourhoods(study$genes), read_span, new_locus)
}

# For each gene, the first of its run of genes whose windows overlap and together span at most twice
# that first. They share a read.
neighbourhoods <- function(genes) {
  chrom <- bare_chromosome(window_chromosomes(genes))
  start <- genes$window_start
  end <- genes$window_end
  first <- rep(1L, nrow(genes))
  for (i in seq_along(first)[-1L]) {
    lead <- first[i - 1L]
    near <- chrom[i] == chrom[lead] && start[i] <= end[lead] &&
      end[i] <= 2 * end[lead] - start[lead]
    first[i] <- if (near) lead else i
  }
  first
}

# The genotypes over the windows of some genes on one chromosome. `usable` passed the filters.
read_span <- function(study, indices) {
  genes <- study$genes
  span <- read_genotypes(
    study$genotypes, window_chromosomes(genes)[indices[1L]],
    min(genes$window_start[indices]), max(genes$window_end[indices]), study$genotype_rows
  )
  freq <- engine_value(.Call(wrap__genotype_means, span$X, nrow(span$X))) / 2
  missing <- numeric(length(freq))
  gaps <- which(!is.finite(freq))
  if (length(gaps)) {
    X <- span$X[, gaps, drop = FALSE]
    freq[gaps] <- colMeans(X, na.rm = TRUE) / 2
    missing[gaps] <- colMeans(is.na(X))
  }
  maf <- pmin(freq, 1 - freq)
  # The slack keeps a variant that lies exactly on a threshold, whichever allele is counted.
  span$usable <- missing < 1 & maf > 0 & maf >= study$settings$min_maf - 1e-12 &
    missing <= study$settings$max_missing + 1e-12
  span$variants$freq <- freq
  span
}

# The study's responses are in memory.
new_locus <- function(study, index, span) {
  join_locus(study, take_table(study$genes, index), gene_responses(study, index), span)
}

join_locus <- function(study, gene, responses, span) {
  inside <- span$variants$pos >= gene$window_start & span$variants$pos <= gene$window_end
  columns <- which(inside & span$usable)
  Y <- responses$Y
  rows <- which(rowSums(!is.na(Y)) > 0L)
  if (study$settings$min_mac > 0 && length(rows)) {
    copies <- minor_allele_counts(span$X[rows, columns, drop = FALSE])
    columns <- columns[copies >= study$settings$min_mac - 1e-9]
  }
  if (length(columns) == 0L) {
    abort("data", sprintf(
      "There is no variant in %s:%.0f-%.0f%s.", window_chromosomes(gene), gene$window_start,
      gene$window_end, if (any(inside)) " that varies and passes the filters" else ""
    ))
  }
  if (length(rows) == 0L) {
    abort("data", "The gene has no value for any of the study's donors.")
  }
  variants <- locus_variants(take_table(span$variants, columns), gene)
  X <- span$X[rows, columns, drop = FALSE]
  dimnames(X) <- list(study$donors[rows], variants$variant)
  tables <- list(
    X = X, Y = Y[rows, , drop = FALSE], covariates = responses$covariates,
    subgroup = study$subgroup[rows], counted = has_counts(study)
  )
  kinship <- locus_kinship(study, window_chromosomes(gene))
  derive <- function(data) {
    with_interactions(with_working_responses(data, responses$working), study$settings$interaction)
  }
  data <- join_data(tables, variants, "gaussian", NULL, kinship, derive, has_groups(study))
  data$all_subgroups <- levels(study$subgroup)
  data$tissues <- !study$distinct
  data
}

minor_allele_counts <- function(X) {
  copies <- colSums(X, na.rm = TRUE)
  pmin(copies, 2 * colSums(!is.na(X)) - copies)
}

locus_variants <- function(variants, gene) {
  variants$chrom <- window_chromosomes(gene)
  site <- start_sites(gene)
  beyond <- pmax(variants$pos - site$last, 0) - pmax(site$first - variants$pos, 0)
  variants$distance <- if (gene$strand == "-") -beyond else beyond
  if (bare_chromosome(variants$chrom[1L]) != bare_chromosome(gene$chrom)) {
    variants$distance <- NA_real_
  }
  with_distinct_names(variants)
}

# The study with only some genes. Responses that are in files stay there, unless `load`.
select_genes <- function(study, indices, load = FALSE) {
  study$genes <- take_table(study$genes, indices)
  study$gene_rows <- study$gene_rows[indices, , drop = FALSE]
  for (tissue in seq_along(study$responses)) {
    if (load || is.null(study$responses[[tissue]]$files)) {
      rows <- study$gene_rows[, tissue]
      study$responses[[tissue]] <- hold_responses(study$responses[[tissue]], rows[!is.na(rows)])
      study$gene_rows[!is.na(rows), tissue] <- seq_len(sum(!is.na(rows)))
    }
  }
  study
}

#' @export
select_loci.ssmr_study <- function(study, indices) {
  study <- select_genes(study, indices)
  study[c("left_out", "symbols")] <- NULL
  study$genotypes <- slice_genotypes(
    study$genotypes, window_chromosomes(study$genes), study$genes$window_start,
    study$genes$window_end
  )
  study
}
