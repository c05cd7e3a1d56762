# Genes and a study with the shape of GTEx.

# What any method must do: project out each tissue's covariates, and form X'y and each x'x.
gtex_floor <- function(gene) {
  lapply(colnames(gene$Y), function(tissue) {
    basis <- qr.Q(qr(cbind(1, gene$covariates[[tissue]])))
    donors <- rownames(gene$covariates[[tissue]])
    X <- gene$X[donors, ]
    y <- gene$Y[donors, tissue]
    list(
      crossprod(X, y - basis %*% crossprod(basis, y)), colSums(X^2) - colSums(crossprod(basis, X)^2)
    )
  })
}

bench_gtex <- function() {
  if (!has_gtex() || !has_package("susieR")) {
    return(cat("\nSkipped GTEx: it needs susieR, and the simulator in SSMR_SHARED.\n"))
  }
  simulator <- gtex_simulator()
  # Each gene has one thread. MC_CORES of them run at a time.
  times <- bind_rows(parallel::mclapply(1:20, mc.preschedule = FALSE, function(seed) {
    gene <- simulator$gtex_gene(seed)
    # The time of susieR leaves out the projection that it needs.
    susie <- for_each_tissue(gene, function(X, y) seconds_of(run_susie(X, cbind(y))))
    row <- data.frame(
      seed, signals = nrow(gene$effects), susie = sum(unlist(susie)),
      ssmr = seconds_of(fine_map(gene, covariates = gene$covariates)),
      floor = seconds_of(gtex_floor(gene))
    )
    print(row)
    row
  }))
  groups <- list(All = TRUE, `With signals` = times$signals > 0, Null = times$signals == 0)
  span <- function(values) paste(three_digits(range(values)), collapse = " to ")
  report(page = bench_page(), name = "gtex", bind_rows(Map(function(name, rows) {
    own <- times[rows, ]
    table_row(
      Genes = sprintf("%s (%d)", name, nrow(own)), `ssmr, mean s` = three_digits(mean(own$ssmr)),
      Median = three_digits(stats::median(own$ssmr)), Range = span(own$ssmr),
      susieR = compare(mean(own$susie), mean(own$ssmr)),
      `Ratio by gene, median` = three_digits(stats::median(own$susie / own$ssmr)),
      `Its range` = span(own$susie / own$ssmr),
      `ssmr / floor` = three_digits(sum(own$ssmr) / sum(own$floor))
    )
  }, names(groups), groups)))
}

# A whole study learns from 2,000 genes, which the projection allows for.
bench_gtex_study <- function(genes = 500, learned_from = 100) {
  if (!has_gtex()) {
    return(cat("\nSkipped the GTEx study: it needs the simulator in SSMR_SHARED.\n"))
  }
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  study <- gtex_study(gtex_simulator(), folder, genes, 7500, step = 450)
  learning <- core_seconds_of(prior <- ssmr_learn_prior(
    study, BPPARAM = two_workers(), max_genes = learned_from,
    control = ssmr_control(chains = 2, iterations = 16)
  ))
  print(prior)
  out <- tempfile(tmpdir = folder)
  mapping <- core_seconds_of(results <- ssmr_map(study, prior, out, two_workers()))
  print(results)
  bytes <- sum(file.size(list.files(out, recursive = TRUE, full.names = TRUE)))
  hours <- (mapping * 25000 / genes + learning * 2000 / learned_from) / 3600
  first <- ssmr:::select_genes(study, 1:8)
  report(page = bench_page(), name = "gtex-study", table_row(
    Genes = genes, `Learning, core-min` = decimals(learning / 60, 1),
    `Mapping, core-min` = decimals(mapping / 60, 1),
    `At the cap` = sum(!ssmr_genes(results)$converged),
    `A worker's memory, MB` = round(peak_megabytes(bquote(ssmr_map(.(first), .(prior))))),
    `25,000 genes: core-hours` = decimals(hours, 1),
    `Disk, GB` = decimals(bytes / 1e9 * 25000 / genes, 1)
  ))
}
