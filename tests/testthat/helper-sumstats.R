# Summary statistics of simulated data.

marginal_statistics <- function(X, Y) {
  Y <- as.matrix(Y)
  r <- cor(X, Y)
  ratio <- outer(1 / apply(X, 2, sd), apply(Y, 2, sd))
  se <- ratio * sqrt((1 - r^2) / (nrow(X) - 2))
  list(beta = r * ratio, se = se, z = r * ratio / se, ld = cor(X))
}

# A locus whose `causal` variant, the one with most close partners, acts in every response.
summarised_locus <- function(seed, n = 400, p = 60, responses = 1, effect = 0.5) {
  withr::local_seed(seed)
  X <- ssmr_simulate(n, p, 1)$X
  X <- X[, apply(X, 2, sd) > 0.1]
  partners <- abs(cor(X)) > 0.9
  causal <- which.max(colSums(partners))
  Y <- effect * c(scale(X[, causal])) + matrix(rnorm(n * responses), n)
  colnames(Y) <- paste0("t", seq_len(responses))
  c(marginal_statistics(X, Y), list(
    X = X, Y = Y, n = n, causal = unname(causal),
    partners = setdiff(which(partners[, causal]), causal)
  ))
}

quiet_sumstats <- function(...) {
  suppressMessages(ssmr_sumstats(...))
}

# The classes of the messages that some code gives.
message_classes <- function(code) {
  classes <- character()
  withCallingHandlers(code, message = function(condition) {
    classes <<- c(classes, class(condition)[1])
    invokeRestart("muffleMessage")
  })
  classes
}

# A table's rows as the package understands them.
read_statistics <- function(source, columns = character(), ...) {
  sheet <- open_sheet(source, "y", columns)
  table <- one_trait(sheet_columns(sheet, read_sheet(sheet, list(...))), NULL)
  own <- lapply(table$values, c)
  found <- reconcile_columns(own, table$about, NA)
  new_table(table$variants, found[c("z", "se")], beta = found$z * found$se, n = own[["n"]])
}

# A study whose causal variants have the expected z-scores `z`, and other people as a `panel`. Every
# variant counts G against A.
gwas_locus <- function(seed, z, n = 6000, panel = 500, p = 120) {
  withr::local_seed(seed)
  people <- ssmr_simulate(n + panel, p, 1, signals = 0)$X
  people <- people[, abs(colMeans(people) - 1) < 0.96]
  X <- people[seq_len(n), ]
  common <- which(abs(colMeans(X) - 1) < 0.7)
  causal <- colnames(X)[common[round(length(common) * c(0.2, 0.8)[seq_along(z)])]]
  y <- drop(scale(X[, causal, drop = FALSE]) %*% z) / sqrt(n) + rnorm(n)
  variants <- data.frame(
    variant = colnames(X), chrom = "1", pos = 1000 * seq_len(ncol(X)), effect_allele = "G",
    other_allele = "A"
  )
  list(
    X = X, y = y, causal = causal, panel = people[-seq_len(n), ], variants = variants,
    table = cbind(variants, regressions(X, y))
  )
}

regressions <- function(X, y) {
  found <- marginal_statistics(X, y)
  data.frame(beta = c(found$beta), se = c(found$se), n = length(y))
}

local_panel <- function(X, variants, frame = parent.frame()) {
  prefix <- file.path(withr::local_tempdir(.local_envir = frame), "panel")
  write_plink(X, variants, prefix)
  prefix
}

save_table <- function(table, name = "table.tsv", frame = parent.frame(), sep = "\t") {
  path <- file.path(withr::local_tempdir(.local_envir = frame), name)
  old <- options(scipen = 20)
  on.exit(options(old))
  write.table(table, path, sep = sep, quote = FALSE, row.names = FALSE)
  path
}

indexed_copy <- function(path, ...) {
  system2("bgzip", c("-f", path))
  system2("tabix", c("-f -s 1 -b 2 -e 2 -S 1", ..., paste0(path, ".gz")))
  paste0(path, ".gz")
}

# The numbers of credible sets with and without a causal variant.
count_sets <- function(data, causal) {
  sets <- ssmr_credible_sets(ssmr(data, control = ssmr_control(max_iterations = 1000), seed = 1))
  hits <- vapply(split(sets$variant, sets$signal), function(set) any(set %in% causal), NA)
  c(true = sum(hits), false = sum(!hits))
}
