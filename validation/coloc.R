# Colocalisation of two simulated traits in different people, beside coloc.susie.

# The traits have one causal variant each, with an expected z-score of 7.
coloc_replicate <- function(population, shared) {
  columns <- sample(ncol(population) - 299, 1) + 0:299
  halves <- lapply(c(0, 5000), function(start) population[start + 1:5000, columns] + 0)
  ld <- lapply(halves, correlations_of)
  common <- which(abs(colMeans(halves[[1]]) - 1) < 0.9)
  first <- sample(common, 1)
  apart <- common[abs(ld[[1]][first, common]) < 0.8]
  causal <- c(first, if (shared) first else apart[sample(length(apart), 1)])
  tables <- Map(function(X, j) {
    regress_each(X, drop(scale(X[, j])) * 0.1 + stats::rnorm(5000))
  }, halves, causal)
  fit <- function(tables, ld, ...) quietly(ssmr(ssmr_sumstats(tables = tables, ld = ld), ...))
  joint <- fit(tables, (ld[[1]] + ld[[2]]) / 2, ssmr_prior(configs = c(10, 10, 1)))
  exports <- Map(function(table, ld) ssmr_coloc_bf(fit(table, ld)), tables, ld)
  susie <- Map(function(table, ld) {
    coloc::runsusie(list(
      beta = table$beta, varbeta = table$se^2, snp = table$variant, N = 5000, type = "quant",
      sdY = 1, LD = ld
    ))
  }, tables, ld)
  most <- function(result) max(0, result$summary$PP.H4.abf)
  c(
    susie = most(coloc::coloc.susie(susie[[1]], susie[[2]])),
    export = most(coloc::coloc.bf_bf(exports[[1]], exports[[2]])),
    joint = max(0, ssmr_coloc(joint)$shared), empty = sum(vapply(exports, nrow, 0) == 0)
  )
}

validate_coloc <- function(count = 40) {
  if (!has_package("coloc")) {
    return(cat("\nSkipped colocalisation: it needs coloc.\n"))
  }
  population <- panel_population()
  rows <- lapply(c(Shared = TRUE, Distinct = FALSE), function(shared) {
    found <- do.call(rbind, replicates(count, first = 40000 + 1000 * shared, function() {
      utils::capture.output(result <- quietly(coloc_replicate(population, shared)))
      result
    }))
    called <- found > 0.5
    table_row(
      Variants = if (shared) "Shared" else "Distinct", Pairs = count,
      coloc.susie = sum(called[, "susie"]), Export = sum(called[, "export"]),
      `ssmr_coloc()` = sum(called[, "joint"]),
      `Export agrees` = sum(called[, "susie"] == called[, "export"]),
      `Difference, median` = decimals(stats::median(abs(found[, "susie"] - found[, "export"])), 3),
      Largest = decimals(max(abs(found[, "susie"] - found[, "export"]))),
      `Empty exports` = sum(found[, "empty"])
    )
  })
  report(bind_rows(rows), "coloc", validation_page())
}
