# Relations that must hold for any data, on random small problems of each kind.

kinds <- c("complete", "subgroups", "missing", "binary", "summary")

# Lists by subgroup of `X`, `Y` and `covariates`. The second variant is in LD with the first.
random_problem <- function(kind) {
  s <- switch(kind, subgroups = sample(2:3, 1), binary = 2, 1)
  r <- switch(kind, subgroups = sample(1:2, 1), binary = 1, missing = 2, sample(2:3, 1))
  p <- if (kind == "missing") 3 else sample(3:4, 1)
  q <- if (kind == "summary") 0 else sample(0:2, 1)
  study <- random_study(s, r, p, q, n = if (kind == "binary") 150 else 60, effect = 0)
  study <- lapply(study, function(subgroup) {
    X <- subgroup$X
    copied <- runif(nrow(X)) < 0.6
    X[copied, 2] <- X[copied, 1]
    Y <- subgroup$Y + outer(X[, 1] - 0.8, runif(r, 0.6, 1.2) * c(1, -1, 0)[seq_len(r)])
    if (kind == "binary") {
      Y[] <- runif(nrow(Y)) < plogis(0.7 * (X[, 1] - 0.8))
    }
    if (kind == "missing") {
      Y[cbind(sample(nrow(Y), 20), 1:2)] <- NA
    }
    list(X = X, Y = Y, covariates = subgroup$covariates)
  })
  part <- function(name) lapply(study, `[[`, name)
  list(kind = kind, X = part("X"), Y = part("Y"), covariates = part("covariates"))
}

problem_data <- function(problem) {
  if (problem$kind != "summary") {
    family <- if (problem$kind == "binary") "binomial" else "gaussian"
    return(ssmr_data(problem$X, problem$Y, problem$covariates, family = family))
  }
  X <- problem$X[[1]]
  Y <- problem$Y[[1]]
  statistics <- marginal_statistics(X, Y)
  ssmr_sumstats(
    beta = statistics$beta, se = statistics$se, ld = statistics$ld, n = nrow(X),
    residual_cor = cor(Y)
  )
}

for_problems <- function(seed, kind, check, count = 2) {
  withr::local_seed(seed + match(kind, kinds))
  for (round in seq_len(count)) {
    check(random_problem(kind))
  }
}

# A configuration's label follows the order of the responses.
sorted_label <- function(config) {
  vapply(strsplit(config, "+", fixed = TRUE), function(x) paste(sort(x), collapse = "+"), "")
}

# Named results, with their Monte Carlo errors. `variant` marks those that are its effects.
answer <- function(key, value, se = 0, variant = "") {
  data.frame(key, value, se, variant)
}

scan_answers <- function(data) {
  scan <- ssmr_scan(data)
  first <- scan[!duplicated(scan$variant), ]
  estimates <- lapply(grep("^estimate_", names(scan), value = TRUE), function(column) {
    answer(paste(column, first$variant), first[[column]], variant = first$variant)
  })
  # With missing responses the scan plugs in sampled variances, and does not report their error.
  se <- if (anyNA(data$subgroups[[1]]$Y)) 0.01 * (1 + abs(scan$log10_bf)) else scan$mcse
  rbind(
    answer(paste("scan", scan$variant, sorted_label(scan$config)), scan$log10_bf, se),
    do.call(rbind, estimates)
  )
}

fit_answers <- function(fit) {
  configs <- ssmr_configs(fit)
  effects <- ssmr_effects(fit)
  cell <- paste(effects$variant, effects$subgroup, effects$response)
  rbind(
    answer(paste("pip", ssmr_pip(fit)$variant), ssmr_pip(fit)$pip),
    answer(paste("config", configs$variant, sorted_label(configs$config)), configs$probability),
    answer(paste("active", cell), effects$probability),
    answer(paste("lfsr", cell), effects$lfsr),
    answer(paste("sd", cell), effects$sd),
    answer(paste("mean", cell), effects$mean, variant = effects$variant)
  )
}

# Under "abf" nothing is sampled. Missing responses have no "abf", and a binary response is
# enumerated from where a short chain stops; the sampler's tests cover both.
computed_answers <- function(problem) {
  data <- problem_data(problem)
  method <- if (problem$kind == "missing") "exact" else "abf"
  bf <- ssmr_bf(data, list(v1 = TRUE, v3 = "t1"), method = method)
  enumerated <- if (!problem$kind %in% c("missing", "binary")) {
    fit_answers(ssmr_enumerate(data, method = "abf", max_size = 2))
  }
  rbind(scan_answers(data), answer("bf", bf$log10_bf, bf$se), enumerated)
}

sampled_answers <- function(problem) {
  fit <- ssmr(problem_data(problem))
  answers <- fit_answers(fit)
  answers <- answers[!startsWith(answers$key, "config"), ]
  # A fit reports the error of its inclusion probabilities alone, and holds that under 0.01.
  answers$se <- ifelse(startsWith(answers$key, "pip"), 0.01, 0.02)
  answers
}

expect_same_answers <- function(actual, expected, flipped = character()) {
  expect_identical(sort(actual$key), sort(expected$key))
  actual <- actual[match(expected$key, actual$key), ]
  sign <- ifelse(expected$variant %in% flipped, -1, 1)
  excess <- abs(actual$value - sign * expected$value) - 5 * sqrt(actual$se^2 + expected$se^2)
  expect_identical(expected$key[!excess <= 1e-6], character())
}

shuffled <- function(count) {
  order <- sample(count)
  if (is.unsorted(order)) order else rev(order)
}

reorder_columns <- function(tables) {
  order <- shuffled(ncol(tables[[1]]))
  lapply(tables, function(table) table[, order, drop = FALSE])
}

tables <- c("X", "Y", "covariates")
reorderings <- list(
  samples = function(problem) {
    orders <- lapply(problem$X, function(X) shuffled(nrow(X)))
    problem[tables] <- lapply(problem[tables], Map, orders, f = function(table, order) {
      table[order, , drop = FALSE]
    })
    problem
  },
  variants = function(problem) replace(problem, "X", list(reorder_columns(problem$X))),
  responses = function(problem) replace(problem, "Y", list(reorder_columns(problem$Y))),
  subgroups = function(problem) {
    replace(problem, tables, lapply(problem[tables], `[`, shuffled(length(problem$X))))
  }
)

flip <- function(problem, variants) {
  problem$X <- lapply(problem$X, function(X) {
    X[, variants] <- 2L - X[, variants]
    X
  })
  problem
}

sum_by <- function(values, groups, levels) {
  as.vector(tapply(values, factor(groups, levels), sum, default = 0))
}

# Whether each label, such as "t1+t2" or "v1:t1 v2:t2", has one of some parts.
has_part <- function(labels, parts) {
  vapply(strsplit(labels, "[+: ]"), function(label) any(parts %in% label), NA)
}

# Tables that come from the same tallies agree exactly. Models and joint probabilities come from
# the draws, so in a sampled fit they agree less closely.
expect_coherent <- function(fit, sampled) {
  error <- if (sampled) 0.1 else 1e-6
  pip <- ssmr_pip(fit)
  configs <- ssmr_configs(fit)
  effects <- ssmr_effects(fit)
  expect_within(sum_by(configs$probability, configs$variant, pip$variant), pip$pip, 1e-6)
  active <- mapply(function(variant, response) {
    sum(configs$probability[configs$variant == variant & has_part(configs$config, response)])
  }, effects$variant, effects$response)
  if (length(unique(effects$subgroup)) == 1) {
    expect_within(effects$probability, active, 1e-6)
  } else {
    expect_true(all(effects$probability <= active + 1e-6))
  }
  expect_within(effects$lfsr, 1 - effects$probability * 3 / 4, effects$probability / 4 + 1e-6)

  alone <- ssmr_regions(fit, as.list(setNames(nm = pip$variant)))
  expect_within(alone$probability, pip$pip, 1e-6)
  expect_within(rowSums(alone[-(1:3)]), pip$pip, 1e-6)

  models <- ssmr_models(fit, if (sampled) 150 else Inf)
  holding <- function(variants) sum(models$probability[has_part(models$model, variants)])
  expect_within(sum(models$probability), 1, error)
  expect_within(vapply(pip$variant, holding, 0), pip$pip, error)
  regions <- list(pair = c("v1", "v2"), all = pip$variant)
  expect_within(ssmr_regions(fit, regions)$probability, vapply(regions, holding, 0), error)

  signals <- ssmr_signals(fit, 0.02)
  sets <- ssmr_credible_sets(fit, 0.3)
  expect_identical(unique(sets$signal), signals$signal[signals$probability >= 0.3])
  expect_identical(anyDuplicated(sets$variant), 0L)
  expect_identical(sets$pip, pip$pip[match(sets$variant, pip$variant)])
  for (set in split(sets, sets$signal)) {
    expect_within(max(set$coverage), holding(set$variant), error)
    expect_lte(max(set$coverage), signals$probability[set$signal[1]] + 1e-9)
    expect_identical(set$variant[1], signals$lead[set$signal[1]])
  }
}

sbams_lines <- function(problem) {
  lines <- function(keyword, table, group) {
    names <- colnames(table, do.NULL = FALSE)
    values <- vapply(seq_along(names), function(j) {
      paste(sprintf("%.17g", table[, j]), collapse = " ")
    }, "")
    sprintf("%s %s %s %s", keyword, names, group, values)
  }
  unlist(Map(function(keyword, tables) {
    Map(lines, keyword, tables, names(tables))
  }, c("geno", "pheno", "controlled"), problem[tables]))
}

for (kind in kinds) {
  test_that(sprintf("%s data: computed results follow each reordering, and a flip", kind), {
    for_problems(100, kind, count = if (kind == "missing") 2 else 3, function(problem) {
      expected <- computed_answers(problem)
      for (changed in lapply(reorderings, function(reorder) reorder(problem))) {
        if (!identical(changed, problem)) expect_same_answers(computed_answers(changed), expected)
      }
      flipped <- c("v1", sample(c("v2", "v3"), 1))
      expect_same_answers(computed_answers(flip(problem, flipped)), expected, flipped)
    })
  })

  test_that(sprintf("%s data: the sampler follows all reorderings and a flip at once", kind), {
    for_problems(200, kind, function(problem) {
      changed <- Reduce(function(so_far, reorder) reorder(so_far), reorderings, flip(problem, "v1"))
      expect_same_answers(sampled_answers(changed), sampled_answers(problem), "v1")
    })
  })

  test_that(sprintf("%s data: the tables add up, and survive saveRDS()", kind), {
    path <- withr::local_tempfile()
    for_problems(300, kind, function(problem) {
      data <- problem_data(problem)
      fit <- ssmr(data, seed = 1)
      expect_coherent(fit, sampled = TRUE)
      # Enumerating with missing responses takes seconds.
      if (kind != "missing") expect_coherent(ssmr_enumerate(data, max_size = 2), sampled = FALSE)
      saveRDS(list(data = data, fit = fit), path)
      stored <- readRDS(path)
      expect_identical(stored$fit, fit)
      expect_identical(fit_answers(ssmr(stored$data, seed = 1)), fit_answers(fit))
    })
  })
}

for (kind in c("complete", "subgroups", "missing")) {
  test_that(sprintf("%s data read back the same from an SBAMS file", kind), {
    for_problems(400, kind, function(problem) {
      data <- read_sbams(write_lines(sbams_lines(problem)))
      expect_equal(ssmr_scan(data), ssmr_scan(problem_data(problem)), tolerance = 1e-10)
    })
  })
}

test_that("summary statistics read back the same from tables in any order", {
  folder <- withr::local_tempdir()
  for_problems(500, "summary", function(problem) {
    Y <- problem$Y[[1]]
    statistics <- marginal_statistics(problem$X[[1]], Y)
    paths <- vapply(colnames(Y), function(response) {
      table <- data.frame(
        variant_id = rownames(statistics$ld), slope = statistics$beta[, response],
        slope_se = statistics$se[, response]
      )
      path <- file.path(folder, response)
      write.table(
        table[shuffled(nrow(table)), sample(3)], path, sep = sample(c("\t", ","), 1),
        row.names = FALSE
      )
      path
    }, "")
    data <- ssmr_sumstats(tables = paths, ld = statistics$ld, n = nrow(Y), residual_cor = cor(Y))
    expect_same_answers(scan_answers(data), scan_answers(problem_data(problem)))
  })
})
