# The false discovery rate of genes, where some have no signal and errors may have long tails.

error_kinds <- function() {
  list(
    normal = function(donors) matrix(stats::rnorm(2 * donors), donors),
    # A donor's scale is shared by the tissues, so it has outliers in both at once.
    `t, 3 df` = function(donors) {
      errors <- matrix(stats::rnorm(2 * donors), donors) %*% chol(0.5 + diag(0.5, 2))
      errors / sqrt(stats::rchisq(donors, 3) / 3)
    },
    `log-normal` = function(donors) matrix(exp(stats::rnorm(2 * donors)), donors)
  )
}

# A study in which every gene has all of `X` in its window. `tissues` are genes by donors.
matrix_study <- function(X, tissues) {
  files <- vapply(tissues, function(values) {
    path <- tempfile(fileext = ".bed")
    bed <- data.frame(chr = 1, start = 999, end = 1000, gene = rownames(values), values,
                      check.names = FALSE)
    names(bed)[1] <- "#chr"
    utils::write.table(bed, path, sep = "\t", quote = FALSE, row.names = FALSE)
    path
  }, "")
  variants <- data.frame(variant = colnames(X), chrom = "1", pos = 100 * seq_len(ncol(X)))
  ssmr_study(X, files, variants = variants)
}

# 100 common variants in LD, and 50 with one to five carriers.
sequenced_genotypes <- function(donors) {
  rare <- vapply(rep(1:5, 10), function(copies) {
    replace(numeric(donors), sample.int(donors, copies), 1)
  }, numeric(donors))
  X <- cbind(ssmr_simulate(donors, 100, signals = 0)$X, rare)
  `dimnames<-`(X, list(paste0("donor", seq_len(donors)), paste0("v", seq_len(ncol(X)))))
}

# A study of two tissues, and the names of its `real` genes.
draw_gene_study <- function(share, errors, signals, genes, donors = 150) {
  X <- sequenced_genotypes(donors)
  common <- which(apply(X[, 1:100], 2, stats::sd) > 0)
  real <- seq_len(genes) > share * genes
  values <- vapply(real, function(has) {
    causal <- sample(common, if (has) signals[sample.int(length(signals), 1)] else 0)
    drop(scale(X[, causal, drop = FALSE]) %*% stats::rnorm(length(causal), sd = 0.35)) +
      errors(donors)
  }, matrix(0, donors, 2))
  names <- list(paste0("gene", seq_len(genes)), rownames(X))
  study <- matrix_study(
    X, lapply(c(blood = 1, liver = 2), function(t) `dimnames<-`(t(values[, t, ]), names))
  )
  list(study = study, real = names[[1]][real])
}

null_gene_study <- function(share, errors, signals, annotations) {
  drawn <- draw_gene_study(share, errors, signals, 400)
  prior <- quietly(ssmr_learn_prior(drawn$study, annotations, seed = sample.int(1e6, 1)))
  table <- ssmr_genes(quietly(ssmr_map(drawn$study, prior)))
  called <- table$gene[table$significant] %in% drawn$real
  list(
    share = prior$null_share, called = length(called), false = sum(!called),
    settled = prior$learning$settled
  )
}

validate_genes <- function(studies = 6) {
  grid <- function(share, errors = "normal", signals = "1 to 3", distance = FALSE) {
    expand.grid(share = share, errors = errors, signals = signals, distance = distance)
  }
  scenarios <- rbind(
    grid(c(0, 0.5, 0.9, 1), names(error_kinds())), grid(0.5, signals = c("1", "3")),
    grid(1, c("normal", "log-normal"), distance = TRUE)
  )
  signals <- list(`1 to 3` = 1:3, `1` = 1, `3` = 3)
  rows <- lapply(seq_len(nrow(scenarios)), function(i) {
    scenario <- scenarios[i, ]
    results <- replicates(if (scenario$share %in% 0:1) 2 else studies, function() {
      null_gene_study(
        scenario$share, error_kinds()[[as.character(scenario$errors)]],
        signals[[as.character(scenario$signals)]], if (scenario$distance) "distance"
      )
    }, 100 * i)
    total <- function(name) sum(gather(results, name))
    span <- function(values) paste(unique(decimals(range(values))), collapse = " to ")
    table_row(
      Errors = paste0(scenario$errors, if (scenario$distance) ", with `\"distance\"`"),
      Signals = if (scenario$share < 1) as.character(scenario$signals) else "",
      `Null share` = scenario$share, Used = span(gather(results, "share")),
      Settled = sprintf("%d of %d", total("settled"), length(results)), Called = total("called"),
      False = total("false"),
      `False share` = decimals(total("false") / max(1, total("called")), 3),
      `In one study` = span(gather(results, "false") / pmax(1, gather(results, "called")))
    )
  })
  report(bind_rows(rows), "genes", validation_page())
}

# With no prior given. A study without a call counts as having no false share.
validate_default_calls <- function(studies = c(`80` = 24, `2000` = 2)) {
  scenarios <- expand.grid(share = c(0, 0.5, 0.9, 1), genes = as.integer(names(studies)))
  rows <- Map(function(share, genes) {
    count <- if (share == 0) 2 else studies[[as.character(genes)]]
    results <- replicates(count, first = genes + 1000 * share, function() {
      drawn <- draw_gene_study(share, error_kinds()$normal, 1:3, genes)
      table <- ssmr_genes(quietly(ssmr_map(drawn$study)))
      called <- table$gene[table$significant] %in% drawn$real
      list(
        true = sum(called), false = sum(!called) / max(1, length(called)), real = length(drawn$real)
      )
    })
    table_row(
      Genes = genes, `Null share` = share, Studies = count,
      `Real genes called` = sprintf(
        "%d of %d", sum(gather(results, "true")), sum(gather(results, "real"))
      ),
      `False share, mean` = decimals(mean(gather(results, "false")), 3),
      Largest = decimals(max(gather(results, "false")), 3)
    )
  }, scenarios$share, scenarios$genes)
  report(bind_rows(rows), "default calls", validation_page())
}

# What the defences against outliers cost where the errors are normal. Variants of fragile signals
# count as not found.
validate_defences <- function() {
  human <- real_genotypes()
  panels <- list(
    "Common human variants" = function() human,
    "A third with one to five carriers" = function() sequenced_genotypes(150)
  )
  rows <- Map(function(name, genotypes) {
    results <- replicates(400, function() {
      X <- genotypes()
      effects <- draw_effects(ncol(X), sample(ncol(X), 3))
      Y <- draw_responses(X, effects)
      fits <- lapply(c(keep = "keep", rank = "rank"), function(outliers) {
        quietly(ssmr(X, Y, prior = tissue_prior(outliers = outliers), seed = 1))
      })
      pairs <- lapply(fits, pair_probabilities)
      fragile <- unlist(lapply(fits$rank$signals[fits$rank$fragile], `[[`, "variant"))
      pairs$rank[fragile, ] <- 0
      c(pairs, list(active = effects != 0, ranked = length(fits$rank$design$ranked)))
    })
    found <- vapply(c("keep", "rank"), function(name) {
      true_at_fdr(trade_off(gather(results, name), gather(results, "active")))
    }, 0)
    table_row(
      Genotypes = name, `Responses ranked` = sprintf("%d of 1200", sum(gather(results, "ranked"))),
      `Pairs without defences` = found[[1]], `With them` = found[[2]],
      Change = sprintf("%.1f%%", 100 * (found[[2]] / found[[1]] - 1))
    )
  }, names(panels), panels)
  report(bind_rows(rows), "defences", validation_page())
}
