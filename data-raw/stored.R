# Makes the stored objects that every later release must open, with the tables that they gave. Run
# it once for each new format version, from the top folder; never replace an older file.

library(ssmr)
source("tests/testthat/helper-stored.R")

path <- sprintf("tests/testthat/stored/format-%d.rds", ssmr_prior()$format_version)
stopifnot(!file.exists(path))

X <- ssmr_example$X[, 65:76]
Y <- ssmr_example$Y
control <- ssmr_control(iterations = 16)
prior <- ssmr_prior(
  inclusion = 0.05, configs = c(all = 2, liver = 1), grid = ssmr_grid(), error = ssmr_error_prior(2)
)
z <- cor(X, Y) * sqrt(200)
fits <- list(
  sampled = ssmr(
    X, Y, variants = ssmr_example$variants, prior = prior, control = control, seed = 1
  ),
  enumerated = ssmr_enumerate(ssmr_data(X, Y[, 1], subgroup = rep(1:2, 100)), max_size = 1),
  incomplete = ssmr(X, replace(Y, 1:50, NA), control = control, seed = 1),
  tissues = ssmr(X, Y, prior = ssmr_prior(responses = "tissues"), control = control, seed = 1),
  binomial = ssmr(X, Y[, 1] > median(Y[, 1]), family = "binomial", control = control, seed = 1),
  summary = ssmr(
    ssmr_sumstats(z, ld = cor(X), n = 200, residual_cor = cor(Y)), control = control, seed = 1
  )
)

files <- ssmr_simulate_study(tempfile(), genes = 4, donors = 60, variants = 12, seed = 1)
study <- ssmr_study(
  files$genotypes, files$responses, files$covariates,
  # The second gene has no variant, and so fails.
  regions = data.frame(gene = paste0("gene", 1:4), chrom = 1, start = 1, end = c(2e6, 1, 3e6, 4e6))
)
annotations <- list(
  "distance", files$annotation, data.frame(variant = c("snp70", files$truth$variant[1]), score = 2)
)
learned <- suppressWarnings(ssmr_learn_prior(study, annotations))
results <- suppressWarnings(ssmr_map(study, learned, sub("[.]rds$", "", path)))

saveRDS(
  list(
    fits = fits, tables = lapply(fits, stored_tables), prior = prior, bf = stored_bf(prior),
    learned = learned, estimates = as.data.frame(learned), learned_bf = stored_bf(learned),
    results = stored_results(results)
  ),
  path, compress = "xz"
)
