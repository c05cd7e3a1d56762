# A simulated reconstruction of the C21orf57 data of the paper's section 7.

# What the paper gives of its three signals. `typed` and `dense` are their regions' probabilities.
c21orf57_signals <- function() {
  data.frame(
    region = c("LCL", "Shared", "Fibroblast"),
    variant = c("rs12329865", "rs2075906", "rs2839265"),
    frequency = c(0.11, 0.09, 0.28),
    config = c("LCL", "Fibroblast+LCL+Tcell", "Fibroblast"),
    typed = c(0.66, 0.89, 0.38),
    dense = c(0.68, 0.95, 0.61)
  )
}

section7_prior <- function() {
  ssmr::ssmr_prior(inclusion = 0.01, grid = ssmr::ssmr_grid())
}

# The regression of one variant on up to ten `candidates`, chosen forwards by BIC. Under random
# mating, the slopes of genotypes are also those of haplotypes.
tag_regression <- function(target, candidates, covariance, frequency, samples) {
  tags <- integer()
  left <- covariance[c(target, candidates), c(target, candidates), drop = FALSE]
  while (length(tags) < min(10, length(candidates)) && left[1, 1] > 1e-8) {
    explained <- (left[1, ]^2 / pmax(diag(left), 1e-8) / left[1, 1])[-1]
    if (max(explained) < 1 - samples^(-1 / samples)) break
    best <- which.max(explained)
    tags <- c(tags, candidates[best])
    left <- left - tcrossprod(left[, best + 1]) / left[best + 1, best + 1]
  }
  slopes <- if (length(tags)) solve(covariance[tags, tags], covariance[tags, target]) else numeric()
  list(tags = tags, slopes = slopes, intercept = frequency[target] - sum(slopes * frequency[tags]))
}

# A model of the real LD, from the dosages and variants of `geuvadis-ybey` in `folder`. The signals
# come first, then the other variants outwards from them. `chain` regresses each on those before it,
# and `tagged` on all others.
c21orf57_ld_model <- function(folder) {
  X <- as.matrix(utils::read.delim(file.path(folder, "dosage.tsv.gz"), row.names = 1))
  variants <- utils::read.delim(file.path(folder, "variants.tsv.gz"), row.names = 1)
  pos <- stats::setNames(variants[colnames(X), "pos_grch37"], colnames(X))
  signals <- c21orf57_signals()$variant
  distance <- apply(abs(outer(pos, pos[signals], `-`)), 1, min)
  X <- X[, unique(c(signals, "rs2839156", names(sort(distance))))]
  covariance <- stats::cov(X)
  frequency <- colMeans(X) / 2
  regress <- function(j, candidates) tag_regression(j, candidates, covariance, frequency, nrow(X))
  each <- seq_len(ncol(X))
  list(
    pos = pos[colnames(X)], correlation = stats::cov2cor(covariance),
    chain = lapply(each, function(j) regress(j, seq_len(j - 1))),
    tagged = lapply(each, function(j) regress(j, each[-j]))
  )
}

# Genotypes of 75 people at 4,797 variants, the modelled ones first.
c21orf57_genotypes <- function(model) {
  signals <- c21orf57_signals()
  modelled <- length(model$pos)
  H <- matrix(0L, 150, 4797)
  # Linear predictions alone give weaker LD than the real one, so an S-curve sharpens them.
  chance <- function(fit) {
    p <- pmin(pmax(fit$intercept + drop(H[, fit$tags, drop = FALSE] %*% fit$slopes), 1e-6), 1)
    p^2 * (3 - 2 * p)
  }
  for (j in 1:3) {
    H[sample(150, round(150 * signals$frequency[j]), prob = chance(model$chain[[j]])), j] <- 1L
  }
  # The paper has rs2839156 in perfect LD with rs2075906.
  H[, 4] <- H[, 2]
  for (j in 5:modelled) {
    H[, j] <- stats::rbinom(150, 1, chance(model$chain[[j]]))
  }
  # A further variant lies beside a modelled one, and is tagged by the rest as that one is.
  source <- sample(modelled, 4797 - modelled, replace = TRUE)
  H[, -seq_len(modelled)] <- vapply(model$tagged[source], function(fit) {
    stats::rbinom(150, 1, chance(fit))
  }, integer(150))
  list(
    X = H[1:75, ] + H[76:150, ],
    pos = unname(c(model$pos, model$pos[source] + sample(-2000:2000, length(source), TRUE)))
  )
}

# A region is a signal's variant and those with an r2 over 0.5 with it. In the paper's table the
# four named variants hold all of the typed regions' probability, so no other member is typed.
c21orf57_locus <- function(model) {
  signals <- c21orf57_signals()
  drawn <- c21orf57_genotypes(model)
  X <- drawn$X
  varies <- apply(X, 2, stats::var) > 0
  linked <- matrix(FALSE, 4797, 3)
  linked[varies, ] <- stats::cor(X[, varies], X[, 1:3])^2 > 0.5
  region <- signals$region[apply(linked, 1, match, x = TRUE)]
  on_array <- seq_len(4797) <= length(model$pos) & is.na(region) & abs(colMeans(X) - 1) < 0.9
  variants <- data.frame(
    variant = sprintf("sim%04d", rank(drawn$pos, ties.method = "first")), chrom = "21",
    pos = as.double(drawn$pos), typed = seq_len(4797) %in% c(1:4, sample(which(on_array), 232)),
    region = region
  )
  variants$variant[1:4] <- names(model$pos)[1:4]
  dimnames(X) <- list(paste0("sample", 1:75), variants$variant)
  sorted <- order(variants$pos)
  list(X = X[, sorted], variants = data.frame(variants[sorted, ], row.names = NULL))
}

c21orf57_regions <- function(variants) {
  split(variants$variant, variants$region)[c21orf57_signals()$region]
}

# The effects at which the typed regions get the paper's probabilities, to within `precision`.
# Newton's steps on the log odds, which rise by about 4 for each standard error of an effect.
solve_c21orf57 <- function(locus, errors, active, precision) {
  signals <- c21orf57_signals()
  X <- locus$X[, locus$variants$typed]
  causal <- X[, signals$variant]
  regions <- c21orf57_regions(locus$variants[locus$variants$typed, ])
  se <- 1 / sqrt(74 * apply(causal, 2, stats::var) * rowSums(active))
  effect <- unname(4 * se)
  for (step in 1:40) {
    Y <- errors + causal %*% (effect * active)
    control <- ssmr::ssmr_control(if (step > 6) precision else 0.02)
    fit <- ssmr::ssmr(X, Y, prior = section7_prior(), method = "abf", control = control, seed = 1)
    found <- ssmr::ssmr_regions(fit, regions)$probability
    if (step > 6 && max(abs(found - signals$typed)) < precision) {
      return(list(Y = Y, effect = effect))
    }
    gap <- stats::qlogis(signals$typed) - stats::qlogis(pmin(found, 1))
    effect <- effect + unname(se) * pmin(pmax(gap / 4, -1), 1)
  }
  NULL
}

# One reconstruction, from the current random numbers, or NULL if no effects were found.
simulate_c21orf57 <- function(model, precision = 0.01) {
  signals <- c21orf57_signals()
  cells <- c("Fibroblast", "LCL", "Tcell")
  locus <- c21orf57_locus(model)
  errors <- matrix(stats::rnorm(75 * 3), 75) %*% chol(0.2 + diag(0.8, 3))
  dimnames(errors) <- list(rownames(locus$X), cells)
  responses <- strsplit(signals$config, "+", fixed = TRUE)
  active <- t(vapply(responses, function(own) cells %in% own, logical(3)))
  solved <- solve_c21orf57(locus, errors, active, precision)
  if (is.null(solved)) {
    return(NULL)
  }
  rows <- rep(1:3, lengths(responses))
  truth <- data.frame(
    variant = signals$variant[rows], config = signals$config[rows], subgroup = "all",
    response = unlist(responses), effect = solved$effect[rows]
  )
  structure(class = "ssmr_simulation", list(
    X = locus$X, Y = solved$Y, covariates = NULL, subgroup = NULL, variants = locus$variants,
    truth = truth
  ))
}
