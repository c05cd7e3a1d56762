#' Simulate a study, and write its files
#'
#' Writes simulated genotypes as PLINK 1 files, and for each tissue a phenotype BED and a table of
#' covariates in the formats of GTEx. Each gene's causal variants are drawn from a prior.
#' Neighbouring genes share variants, as real ones do.
#'
#' @inheritParams ssmr_simulate
#' @param path A folder, which must be new or empty.
#' @param genes,donors Their numbers.
#' @param variants The mean number of variants within a million bases of a gene.
#' @param tissues The number of tissues, or their names.
#' @param prior The [ssmr_prior()] to draw from.
#' @param enrichment The log odds ratio of being causal for variants in the simulated enhancers,
#'   which hold a tenth of them.
#' @param covariates The number of each tissue's own covariates.
#' @param missing The share of donors that each tissue lacks.
#' @param gwas The size of a GWAS of other people, or 0 for none. It has a signal for every five
#'   genes: by turns their largest eQTL, and a variant at a start site. Its LD is
#'   that of the `genotypes`.
#' @return A list with the paths of the `genotypes`, the `responses`, the `covariates` and the
#'   `annotation` (a BED file of the enhancers), and `truth`: a data frame with the `gene`,
#'   `variant`, `config`, `response` and `effect` of each effect that is not zero. With a GWAS, also
#'   the path `gwas` and the names of its `causal` variants.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 5, seed = 1)
#' list.files(dirname(files$genotypes))
#' head(files$truth)
#' @export
ssmr_simulate_study <- function(path, genes = 100, donors = 150, variants = 100,
                                tissues = c("blood", "liver", "muscle"),
                                prior = ssmr_prior(grid = ssmr_grid()), enrichment = 0,
                                covariates = 2, missing = 0, sigma = NULL, seed = NULL,
                                gwas = 0) {
  if (!is.null(seed)) {
    restore <- use_seed(seed)
    on.exit(restore())
  }
  design <- simulated_design(NULL, check_count(donors, "donors", 4L), tissues)
  plan <- list(
    design = design, donors = sprintf("donor%0*d", nchar(donors), seq_len(donors)),
    variants = check_count(variants, "variants", 2L, 1e5),
    prior = check_class(prior, "prior", "ssmr_prior"),
    enrichment = check_number(enrichment, "enrichment", "from -10 to 10", function(x) abs(x) <= 10),
    sigma = simulated_sigma(sigma, design$responses)
  )
  names <- paste0("gene", seq_len(check_count(genes, "genes")))
  missing <- check_number(missing, "missing", "from 0 to 0.9", function(x) x >= 0 & x <= 0.9)
  covariates <- check_count(covariates, "covariates", 0L)
  gwas <- check_count(gwas, "gwas", 0L)
  files <- start_study_files(path, plan$donors, design$responses, covariates > 0)
  by_chromosome <- split(names, ceiling(seq_along(names) / max(20, genes / 22)))
  chromosomes <- Map(function(names, chrom) {
    chromosome <- simulate_chromosome(names, paste0("chr", chrom), plan)
    append_genotypes(files, chromosome)
    c(chromosome[c("genes", "values", "truth")], if (gwas > 0) simulate_gwas(chromosome, gwas))
  }, by_chromosome, names(by_chromosome))
  part <- function(name) lapply(unname(chromosomes), `[[`, name)
  values <- do.call(c, part("values"))
  for (tissue in design$responses) {
    Y <- vapply(values, function(gene) gene[, tissue], numeric(donors))
    write_tissue(files, tissue, bind_tables(part("genes")), Y, plan$donors, covariates, missing)
  }
  if (gwas > 0) {
    files[c("gwas", "causal")] <- list(file.path(path, "gwas.tsv.gz"), unlist(part("causal")))
    write_table(bind_tables(part("statistics")), files$gwas)
  }
  c(files, list(truth = bind_tables(part("truth"))))
}

simulated_window <- 1e6

# Start sites lie a quarter of a window's width apart.
simulate_chromosome <- function(names, chrom, plan) {
  site <- simulated_window * (1 + (seq_along(names) - 1) / 2)
  end <- max(site) + simulated_window
  count <- ceiling(end / (2 * simulated_window) * plan$variants)
  locus <- simulate_genotypes(length(plan$donors), count, 30L)
  variants <- locus$variants
  variants$chrom[] <- chrom
  variants$pos <- floor((seq_len(count) - stats::runif(count, 0.1, 0.9)) * end / count) + 1
  variants$variant <- sprintf("%s_%.0f", chrom, variants$pos)
  dimnames(locus$X) <- list(NULL, variants$variant)
  varying <- abs(colMeans(locus$X) - 1) < 1
  enhancer <- stats::runif(count) < 0.1
  genes <- lapply(seq_along(names), function(i) {
    near <- which(abs(variants$pos - site[i]) <= simulated_window & varying)
    simulate_gene(names[i], locus$X[, near, drop = FALSE], enhancer[near], plan)
  })
  list(
    X = locus$X, variants = variants, enhancer = enhancer,
    genes = new_table(chrom = rep(chrom, length(site)), site = site, gene = names),
    values = lapply(genes, `[[`, "values"), truth = bind_tables(lapply(genes, `[[`, "truth"))
  )
}

simulate_gene <- function(name, X, enhancer, plan) {
  design <- plan$design
  design$variants <- new_table(variant = as.character(colnames(X)))
  prior <- plan$prior
  if (plan$enrichment != 0) {
    rate <- prior$expected_signals / plan$variants / (0.9 + 0.1 * exp(plan$enrichment))
    prior$inclusion <- stats::plogis(log(rate) + plan$enrichment * enhancer)
  }
  truth <- simulate_effects(design, NULL, prior, 1, sqrt(diag(plan$sigma)))
  list(
    values = genetic_values(X, truth, design, design$subgroups) +
      normal_matrix(nrow(X), ncol(plan$sigma)) %*% chol(plan$sigma),
    truth = new_table(gene = rep(name, nrow(truth)), truth[names(truth) != "subgroup"])
  )
}

# The `statistics` of `n` other people, from their large-sample law, and the `causal` variants.
simulate_gwas <- function(chromosome, n) {
  spread <- apply(chromosome$X, 2L, stats::sd)
  variants <- take_table(chromosome$variants, spread > 0)
  X <- scale(chromosome$X[, spread > 0, drop = FALSE]) / sqrt(nrow(chromosome$X) - 1)
  fifth <- ceiling(seq_len(nrow(chromosome$genes)) / 5)
  truth <- take_table(chromosome$truth, order(-abs(chromosome$truth$effect)))
  causal <- unique(vapply(unique(fifth), function(number) {
    genes <- take_table(chromosome$genes, fifth == number)
    eqtls <- if (number %% 2 == 1) truth$variant[truth$gene %in% genes$gene]
    c(eqtls, variants$variant[which.min(abs(variants$pos - genes$site[1L]))])[1L]
  }, ""))
  effects <- 10 * sample(c(-1, 1), length(causal), replace = TRUE)
  z <- drop(crossprod(X, X[, causal, drop = FALSE] %*% effects + stats::rnorm(nrow(X))))
  se <- 1 / sqrt(n) / spread[spread > 0]
  list(causal = causal, statistics = new_table(
    variants[c("variant", annotation_columns)], beta = unname(z * se), se = unname(se),
    n = rep(n, length(z))
  ))
}
