# The sampler against independent long runs on five loci.

validate_accuracy <- function() {
  cases <- expand.grid(method = c("exact", "abf"), locus = shared_loci, stringsAsFactors = FALSE)
  rows <- Map(function(locus, method) {
    data <- shared_data(locus)
    reference <- shared_reference(paste0("pip-", locus))
    expected <- reference[[method]][match(data$variants$variant, reference$variant)]
    run <- function(count, precision) {
      runs <- replicates(
        count,
        function() ssmr_pip(ssmr(data, shared_prior(), method, control = ssmr_control(precision)))
      )
      lapply(c(pip = "pip", mcse = "mcse"), function(name) matrix(gather(runs, name), ncol = count))
    }
    usual <- run(100, 0.01)
    errors <- apply(abs(usual$pip - expected), 2, max)
    likely <- expected >= 0.02
    spread <- sqrt(
      sum(apply(usual$pip[likely, ], 1, stats::var)) / sum(rowMeans(usual$mcse[likely, ]^2))
    )
    table_row(
      Locus = locus, Method = method, `Seeds within 0.03` = sum(errors <= 0.03),
      `Median error` = decimals(stats::median(errors), 3), `Spread / mcse` = decimals(spread),
      `Worst error at precision 0.002` = decimals(max(abs(run(4, 0.002)$pip - expected)), 3)
    )
  }, cases$locus, cases$method)
  report(bind_rows(rows), "accuracy", validation_page())
}
