# Naming the gene: a GWAS and four genes in six tissues, fitted apart, beside coloc.susie.

# Each takes a locus and a study's `z` to that study's `z`, `ld` and `ld_samples`, and the variants
# whose alleles it has `turned`.
naming_scenarios <- list(
  `Own LD` = function(locus) function(z) list(z = z, ld = locus$ld),
  `A panel of 500` = function(locus) {
    X <- locus$genotypes[sample(nrow(locus$genotypes), 500), ]
    kept <- apply(X, 2, stats::sd) > 0
    function(z) list(z = z[kept, , drop = FALSE], ld = stats::cor(X[, kept]), ld_samples = 500)
  },
  `A tenth missing on each side` = function(locus) {
    kept <- stats::runif(nrow(locus$ld)) > 0.1
    function(z) list(z = z[kept, , drop = FALSE], ld = locus$ld[kept, kept])
  },
  `Half of the alleles exchanged` = function(locus) {
    sign <- sample(c(-1, 1), nrow(locus$ld), TRUE)
    function(z) list(z = z * sign, ld = locus$ld * tcrossprod(sign), turned = sign < 0)
  }
)

# Each locus has a stretch of its own.
fit_side <- function(given, seed, ..., prior = ssmr_prior()) {
  names <- rownames(given$ld)
  turned <- if (is.null(given$turned)) FALSE else given$turned
  variants <- data.frame(
    variant = names, chrom = "1", pos = 1e6 * seed + 100 * as.integer(sub("v", "", names)),
    effect_allele = ifelse(turned, "A", "G"), other_allele = ifelse(turned, "G", "A")
  )
  quietly(ssmr(prior = prior, seed = 1, ssmr_sumstats(
    z = given$z, ld = given$ld, ld_samples = given$ld_samples, variants = variants, ...
  )))
}

naming_replicate <- function(locus, scenario, seed) {
  set.seed(seed)
  gwas <- scenario(locus)(cbind(trait = locus$gwas))
  qtls <- lapply(locus$qtl, scenario(locus))
  # The same GWAS, had its variant been drawn without regard to the eQTLs.
  causal <- sample(which(abs(locus$freq - 0.5) < 0.45), 1)
  noise <- drop(stats::rnorm(nrow(locus$genotypes)) %*% scale(locus$genotypes)) / sqrt(1999)
  unrelated <- list(
    z = cbind(trait = (5 + stats::rlnorm(1, log(3), 0.7)) * locus$ld[, causal] + noise),
    ld = locus$ld
  )
  list(
    gwas = fit_side(gwas, seed, n = locus$gwas_n),
    unrelated = fit_side(unrelated, seed, n = locus$gwas_n),
    qtl = lapply(
      qtls, fit_side, seed, n = locus$qtl_n, residual_cor = locus$residual_cor,
      prior = tissue_prior()
    ),
    truth = list(
      gwas = locus$shared,
      unrelated = t(vapply(locus$effects, function(own) own[causal, ] != 0, logical(6)))
    ),
    sign = t(vapply(locus$effects, function(own) {
      if (length(locus$causal) == 1) {
        sign(own[locus$causal, ] * locus$gwas[locus$causal])
      } else {
        own[1, ] * NA
      }
    }, numeric(6))),
    null = vapply(locus$effects, function(own) all(own == 0), NA),
    peer = if (has_package("coloc")) peer_shared(gwas, qtls, locus)
  )
}

# Genes by tissues.
peer_shared <- function(gwas, qtls, locus) {
  first <- susie_of(gwas$z[, 1], gwas$ld, locus$gwas_n)
  t(vapply(qtls, function(own) {
    vapply(seq_along(locus$qtl_n), function(t) {
      susie_shared(first, susie_of(own$z[, t], own$ld, locus$qtl_n[t]))
    }, 0)
  }, numeric(length(locus$qtl_n))))
}

# The `table`, and by gene and tissue the largest `shared` of any signal, with the `truth`.
score_naming <- function(results, side = "gwas") {
  names(results) <- paste0("locus", seq_along(results))
  qtl <- unlist(lapply(results, `[[`, "qtl"), recursive = FALSE)
  table <- ssmr_coloc(lapply(results, `[[`, side), qtl)
  stack <- function(part) `rownames<-`(do.call(rbind, lapply(results, part)), names(qtl))
  truth <- stack(function(own) own$truth[[side]])
  genes <- factor(table$gene, names(qtl))
  most <- function(values, ...) tapply(values, list(...), max, 0, na.rm = TRUE, default = 0)
  table$true <- truth[cbind(table$gene, table$response)]
  table$sign <- stack(function(own) own$sign)[cbind(table$gene, table$response)]
  list(
    table = table, truth = list(Pairs = c(truth), Genes = rowSums(truth) > 0),
    ssmr = list(
      Pairs = c(most(table$shared, genes, factor(table$response, colnames(truth)))),
      Genes = c(most(table$gene_shared, genes))
    ),
    coloc.susie = if (has_package("coloc")) {
      peer <- stack(function(own) own$peer)
      list(Pairs = c(peer), Genes = apply(peer, 1, max))
    },
    null = gather(results, "null")
  )
}

naming_row <- function(scored, method, name) {
  cells <- lapply(c(Pairs = "Pairs", Genes = "Genes"), function(level) {
    score <- scored[[method]][[level]]
    truth <- scored$truth[[level]]
    list(
      `above 0.8: true, false share` = sprintf(
        "%d, %.1f%%", sum(truth[score > 0.8]), 100 * mean(!truth[score > 0.8])
      ),
      `true at 10%` = sprintf("%d of %d", true_at_fdr(trade_off(score, truth), 0.1), sum(truth))
    )
  })
  cells <- unlist(cells, recursive = FALSE)
  table_row(
    Statistics = name, Method = method, stats::setNames(cells, sub("[.]", " ", names(cells)))
  )
}

naming_checks <- function(scored, name) {
  table <- as.data.frame(scored$table)
  called <- table[which(table$qvalue <= 0.1), ]
  signed <- table[which(table$shared > 0.8 & table$true & !is.na(table$sign)), ]
  null <- scored$ssmr$Genes[scored$null]
  all <- attr(scored$table, "enrichment")[1, ]
  table_row(
    Statistics = name,
    Enrichment = sprintf("%.2g (%.2g to %.2g)", all$enrichment, all$lower, all$upper),
    `False at q = 0.1` = sprintf("%d of %d", sum(!called$true), nrow(called)),
    `Genes without an eQTL above 0.2` = sprintf("%d of %d", sum(null > 0.2), length(null)),
    Largest = decimals(max(null)),
    `Wrong directions` = if (name != "No enrichment") {
      sprintf("%d of %d", sum(signed$direction != signed$sign), nrow(signed))
    } else {
      NA
    }
  )
}

validate_naming <- function(seeds = 1:120) {
  simulate <- trait_simulator("gwas_and_genes")
  scored <- list()
  for (name in names(naming_scenarios)) {
    results <- parallel::mclapply(seeds, function(seed) {
      naming_replicate(simulate(seed), naming_scenarios[[name]], seed)
    })
    stopifnot(!vapply(results, inherits, NA, "try-error"))
    scored[[name]] <- score_naming(results)
    if (name == "Own LD") {
      unrelated <- score_naming(results, "unrelated")
      first <- score_naming(results[seeds <= 60])
    }
  }
  rows <- Map(function(own, name) {
    bind_rows(lapply(
      names(Filter(length, own[c("ssmr", "coloc.susie")])), naming_row, scored = own, name = name
    ))
  }, c(scored, list(first)), c(names(scored), "Own LD, seeds 1 to 60"))
  report(bind_rows(rows), "naming", validation_page())
  checked <- c(scored, list(`No enrichment` = unrelated))
  report(bind_rows(Map(naming_checks, checked, names(checked))), "naming checks", validation_page())
  bins <- lapply(names(scored), function(name) {
    bind_rows(lapply(c("Pairs", "Genes"), function(level) {
      band <- cut(
        scored[[name]]$ssmr[[level]], c(0, 0.05, 0.2, 0.5, 0.8, 0.95, 1), include.lowest = TRUE
      )
      truth <- split(scored[[name]]$truth[[level]], band)
      table_row(Statistics = name, Of = level, lapply(
        truth, function(own) sprintf("%.2f (%d)", mean(own), length(own))
      ))
    }))
  })
  report(bind_rows(bins), "naming bins", validation_page())
}

# The traits of the SOST locus, each fitted alone, beside their joint fit.
validate_sost_apart <- function() {
  traits <- utils::read.delim(shared_path("real", "sost", "traits.tsv"))$trait
  joint <- shared_pairs(fit_sost(traits), traits)
  fits <- lapply(stats::setNames(nm = traits), fit_sost)
  pairs <- which(upper.tri(diag(length(traits))), arr.ind = TRUE)
  apart <- apply(pairs, 1, function(pair) {
    max(0, ssmr_coloc(fits[[pair[1]]], fits[[pair[2]]])$shared, na.rm = TRUE)
  })
  shown <- which(pmax(joint, apart) > 0.5)
  table <- table_row(
    Pair = paste(traits[pairs[shown, 1]], "and", traits[pairs[shown, 2]]),
    Joint = decimals(joint[shown]), Apart = decimals(apart[shown])
  )
  report(table, "sost apart", validation_page())
}
