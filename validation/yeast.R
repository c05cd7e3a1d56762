# The whole yeast study, from files to tables, beside susieR.

# `strains` gives the expression of each strain to another.
yeast_study <- function(yeast, strains = seq_len(nrow(yeast$X))) {
  path <- function(name) shared_path("real", "yeast", paste0(name, ".tsv.gz"))
  suppressMessages(ssmr_study(
    path("markers"), path(c("glucose", "ethanol")), window = 5e4, positions = path("genes"),
    samples = stats::setNames(rownames(yeast$X), rownames(yeast$X)[strains])
  ))
}

# Unlike the clock, this leaves out the waits for other work on the machine.
core_seconds <- function() {
  sum(proc.time()[c("user.self", "sys.self")])
}

map_yeast <- function(study) {
  started <- core_seconds()
  prior <- quietly(ssmr_learn_prior(study))
  learned <- core_seconds()
  results <- quietly(ssmr_map(study, prior))
  list(results = results, seconds = diff(c(started, learned, core_seconds())))
}

# Each gene's least p value, and the sets that susieR finds in either condition. Sets of the two
# conditions that overlap count once, with the smaller size.
susie_yeast <- function(study, genes) {
  lapply(genes, function(gene) {
    locus <- ssmr_locus(study, gene)$subgroups[[1]]
    r2 <- max(stats::cor(locus$X, locus$Y)^2)
    started <- core_seconds()
    fits <- run_susie(locus$X + 0, locus$Y)
    list(
      p = stats::pbeta(r2, 0.5, (locus$samples - 2) / 2, lower.tail = FALSE),
      seconds = core_seconds() - started,
      sizes = lengths(distinct_sets(unlist(lapply(fits, function(fit) fit$sets$cs), FALSE)))
    )
  })
}

validate_yeast <- function() {
  if (!has_package("susieR")) {
    return(cat("\nSkipped the yeast study: susieR is not installed.\n"))
  }
  yeast <- shared_yeast()
  study <- yeast_study(yeast)
  ours <- map_yeast(study)
  print(ours$results$prior)
  print(summary(ours$results))
  genes <- ssmr_genes(ours$results)
  genes <- genes[which(genes$variants > 1), ]
  theirs <- susie_yeast(study, genes$gene)
  strong <- gather(theirs, "p") < 1e-8
  sets <- ssmr_credible_sets(ours$results, genes = genes$gene)
  permuted <- replicates(2, function() {
    study <- yeast_study(yeast, sample(nrow(yeast$X)))
    list(results = map_yeast(study)$results, theirs = susie_yeast(study, genes$gene))
  })
  null_sets <- list(
    ssmr = sapply(permuted, function(run) sum(ssmr_genes(run$results)$sets > 0, na.rm = TRUE)),
    susieR = sapply(permuted, function(run) sum(lengths(lapply(run$theirs, `[[`, "sizes")) > 0))
  )
  row <- function(method, counts, sizes, seconds) {
    table_row(
      Method = method, Genes = nrow(genes), `With a set` = sum(counts > 0),
      `Of those with p < 1e-8` = sprintf("%d of %d", sum(counts[strong] > 0), sum(strong)),
      Sets = length(sizes), `Size, quartiles` = toString(stats::quantile(sizes, 1:3 / 4)),
      `With a set, permuted` = toString(null_sets[[method]]),
      Seconds = paste(round(seconds), collapse = " + ")
    )
  }
  report(page = validation_page(), name = "yeast", rbind(
    row("ssmr", genes$sets, table(paste(sets$gene, sets$signal)), ours$seconds),
    row("susieR", lengths(lapply(theirs, `[[`, "sizes")), gather(theirs, "sizes"),
        sum(gather(theirs, "seconds")))
  ))
  runs <- c(list(ours$results), lapply(permuted, `[[`, "results"))
  rows <- Map(function(name, results) {
    genes <- ssmr_genes(results)
    genes <- genes[genes$status == "ok", ]
    table_row(
      Strains = name, Genes = nrow(genes), `Null share` = decimals(results$prior$null_share),
      Significant = sum(genes$significant), Ranked = sum(!is.na(genes$ranked)),
      Unlocalised = sum(genes$unlocalised), `Not converged` = sum(!genes$converged)
    )
  }, c("As given", "Permuted", "Permuted again"), runs)
  report(bind_rows(rows), "yeast genes", validation_page())
}

# The same study with no prior given.
validate_yeast_defaults <- function() {
  yeast <- shared_yeast()
  strains <- c(list(seq_len(nrow(yeast$X))), replicates(2, function() sample(nrow(yeast$X))))
  rows <- Map(function(name, strains) {
    results <- quietly(ssmr_map(yeast_study(yeast, strains)))
    genes <- ssmr_genes(results)
    genes <- genes[genes$status == "ok", ]
    table_row(
      Strains = name, Genes = nrow(genes),
      `Null share` = decimals(ssmr:::estimated_null_share(genes, results$prior)),
      Significant = sum(genes$significant), `With a set` = sum(genes$sets > 0)
    )
  }, c("As given", "Permuted", "Permuted again"), strains)
  report(bind_rows(rows), "yeast defaults", validation_page())
}
