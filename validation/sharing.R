# Learned patterns of sharing in 49 tissues, on genes that they were not learned from.

# Each method gives `effects`, variants by tissues; its `sets`; and its `calls`: for some variants,
# the sign in each tissue where its sign rate is below 0.05, and otherwise zero.
sharing_by_ssmr <- function(prior) {
  function(gene) {
    fit <- quietly(ssmr(gene$X, gene$Y, gene$covariates, prior = prior, seed = 1))
    table <- ssmr_effects(fit)
    wide <- function(values) {
      matrix(values, ncol(gene$X), byrow = TRUE, dimnames = list(colnames(gene$X), NULL))
    }
    signals <- ssmr_signals(fit, 0.95)
    # As in `ssmr_sharing()`, a lead stands for its set.
    clear <- 1 - (1 - wide(table$lfsr)) / ssmr_pip(fit)$pip < 0.05
    list(
      effects = wide(table$mean), sets = credible_sets(fit), configs = signals$config,
      calls = (sign(wide(table$mean)) * clear)[signals$lead, , drop = FALSE]
    )
  }
}

sharing_by_susie <- function(gene) {
  fits <- for_each_tissue(gene, function(X, y) run_susie(X, cbind(y))[[1]])
  sets <- distinct_sets(unlist(lapply(fits, function(fit) fit$sets$cs), recursive = FALSE))
  list(
    effects = vapply(fits, function(fit) stats::coef(fit)[-1], numeric(ncol(gene$X))),
    sets = lapply(sets, function(set) colnames(gene$X)[set])
  )
}

# The estimates and standard errors of a gene's lead, and of some variants at random.
lead_estimates <- function(gene) {
  fits <- for_each_tissue(gene, function(X, y) {
    squares <- pmax(colSums(X^2), 1e-6)
    estimate <- drop(crossprod(X, y)) / squares
    list(estimate = estimate, variance = pmax(sum(y^2) / squares - estimate^2, 1e-12))
  })
  df <- vapply(gene$covariates, function(table) nrow(table) - ncol(table) - 2, 0)
  estimate <- sapply(fits, `[[`, "estimate")
  se <- sqrt(sweep(sapply(fits, `[[`, "variance"), 2, df, `/`))
  rows <- c(which.max(apply(abs(estimate / se), 1, max)), sample(nrow(se), 10))
  list(estimate = estimate[rows, ], se = se[rows, ])
}

# mashr on z-scores, with its canonical and data-driven patterns. Its weights come from the leads as
# well as the random variants, of which too few have an effect.
sharing_by_mash <- function(training) {
  stack <- function(name, rows) do.call(rbind, lapply(training, function(own) own[[name]][rows, ]))
  z <- stack("estimate", -1) / stack("se", -1)
  noise <- stats::cor(z[apply(abs(z), 1, max) < 3.5, ])
  data <- function(estimate, se) mashr::mash_set_data(estimate, se, alpha = 1, V = noise)
  leads <- data(stack("estimate", 1), stack("se", 1))
  patterns <- c(mashr::cov_canonical(leads), mashr::cov_ed(leads, mashr::cov_pca(leads, 5)))
  fitted <- mashr::mash(
    data(stack("estimate", TRUE), stack("se", TRUE)), patterns, outputlevel = 1, verbose = FALSE
  )
  function(gene) {
    own <- lapply(lead_estimates(gene), function(table) table[1:2, ])
    fit <- mashr::mash(
      data(own$estimate, own$se), g = ashr::get_fitted_g(fitted), fixg = TRUE, verbose = FALSE
    )
    effects <- matrix(0, ncol(gene$X), ncol(gene$Y), dimnames = list(colnames(gene$X), NULL))
    lead <- rownames(own$estimate)[1]
    effects[lead, ] <- ashr::get_pm(fit)[1, ]
    calls <- sign(effects[lead, , drop = FALSE]) * (ashr::get_lfsr(fit)[1, ] < 0.05)
    list(effects = effects, calls = calls)
  }
}

# With its own handling of missing responses it takes too long, so those are set to zero.
sharing_by_mvsusie <- function(gene) {
  Y <- replace(gene$Y, TRUE, 0)
  Y[!is.na(gene$Y)] <- unlist(for_each_tissue(gene, function(X, y) y))
  fit <- run_mvsusie(gene$X, Y, estimate_prior_method = "simple", compute_objective = FALSE)
  list(
    # Zeros dilute an effect by the share of donors that they stand for.
    effects = sweep(stats::coef(fit)[-1, ], 2, colMeans(!is.na(gene$Y)), `/`),
    sets = lapply(fit$sets$cs, function(set) colnames(gene$X)[set])
  )
}

# A call is judged by the causal variant that correlates most with its own, and is wrong where that
# has no effect.
score_sharing <- function(found, gene) {
  causal <- rownames(gene$effects)
  X <- scale(gene$X, scale = FALSE)
  wrong <- lapply(rownames(found$calls), function(variant) {
    r <- c(stats::cor(X[, variant], X[, causal, drop = FALSE]))
    truth <- if (length(r)) sign(r * gene$effects)[which.max(abs(r)), ] else 0
    (found$calls[variant, ] != truth)[found$calls[variant, ] != 0]
  })
  # For each set with a causal variant that acts in one tissue, whether `config` names that tissue.
  alone <- rowSums(gene$effects != 0) == 1
  named <- unlist(Map(function(set, config) {
    own <- intersect(causal[alone], set)
    if (length(own)) config == colnames(gene$Y)[gene$effects[own[1], ] != 0]
  }, found$sets[seq_along(found$configs)], found$configs))
  c(score_sets(found$sets, causal), list(
    error = mean((X %*% found$effects - X[, causal, drop = FALSE] %*% gene$effects)^2),
    wrong = unlist(wrong), named = named, causal = length(causal)
  ))
}

sharing_row <- function(method, results, defaults) {
  all <- function(name) gather(results, name)
  share <- function(values) {
    if (length(values)) sprintf("%.3f (%d)", mean(values), length(values))
  }
  table_row(
    Method = method, `Causal variants` = sum(all("causal")),
    `Squared error / default's` = decimals(sum(all("error")) / sum(gather(defaults, "error"))),
    `True sets` = if (length(all("covers"))) sum(all("covers")) else NA,
    `The default's` = sum(gather(defaults, "covers")), Coverage = c(share(all("covers")), NA)[1],
    `Wrong signs` = c(share(all("wrong")), NA)[1],
    `Single tissues named` = c(share(all("named")), NA)[1]
  )
}

# `slow` is the number of genes for mvsusieR.
validate_sharing <- function(learned_from = 150, count = 50, slow = 6, variants = 300) {
  if (!has_gtex()) {
    return(cat("\nSkipped sharing: it needs the simulator in SSMR_SHARED.\n"))
  }
  simulator <- gtex_simulator()
  study <- gtex_study(simulator, tempfile(), learned_from, variants)
  workers <- BiocParallel::MulticoreParam(getOption("mc.cores"), manager.hostname = "localhost")
  prior <- ssmr_learn_prior(study, BPPARAM = workers)
  print(prior)
  draw_gene <- function() {
    # The simulator sets a seed of its own before it would evaluate this.
    seed <- sample.int(1e5 - 1, 1)
    simulator$gtex_gene(seed, variants)
  }
  methods <- list(
    `ssmr, default prior` = sharing_by_ssmr(tissue_prior()),
    `ssmr, learned prior` = sharing_by_ssmr(prior),
    `susieR, each tissue` = if (has_package("susieR")) sharing_by_susie,
    `mashr, on the lead` = if (has_package("mashr")) {
      sharing_by_mash(replicates(learned_from, function() lead_estimates(draw_gene()), count))
    },
    `mvsusieR, fewer genes` = if (has_package("mvsusieR")) sharing_by_mvsusie
  )
  results <- Map(function(name, method) {
    replicates(if (startsWith(name, "mvsusieR")) slow else count, function() {
      gene <- draw_gene()
      score_sharing(method(gene), gene)
    })
  }, names(methods)[lengths(methods) > 0], methods[lengths(methods) > 0])
  report(page = validation_page(), name = "sharing", bind_rows(Map(function(method, own) {
    sharing_row(method, own, results[[1]][seq_along(own)])
  }, names(results), results)))
}
