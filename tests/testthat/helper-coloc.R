# Loci of summary statistics whose causal variants are known, for two studies that are fitted apart.

chain_ld <- function(count = 60) {
  names <- paste0("v", seq_len(count))
  `dimnames<-`(0.8^abs(outer(seq_len(count), seq_len(count), `-`)), list(names, names))
}

# `z` has each response's expected z-score at the variant `at`. Only the variants `kept` are tested,
# and those `turned` count the other allele.
planted_fit <- function(at, z, start = 0, kept = 1:60, turned = FALSE, prior = tissue_prior()) {
  ld <- chain_ld()
  scores <- ld[, at] %o% z + crossprod(chol(ld), matrix(rnorm(60 * length(z)), 60))
  sign <- rep_len(1 - 2 * turned, 60)
  variants <- data.frame(
    variant = rownames(ld), chrom = "1", pos = start + 100 * 1:60,
    effect_allele = ifelse(sign > 0, "G", "A"), other_allele = ifelse(sign > 0, "A", "G")
  )
  data <- quiet_sumstats(
    z = (scores * sign)[kept, , drop = FALSE], ld = (ld * tcrossprod(sign))[kept, kept], n = 2000,
    variants = variants[kept, ], residual_cor = diag(length(z))
  )
  ssmr(data, prior, control = ssmr_control(0.03), seed = 1)
}

# A fit as susieR stores it, whose one effect has the log Bayes factors `lbf`.
susie_like <- function(lbf, start = 0, sign = 1) {
  names <- sprintf("chr1_%.0f_A_G", start + 100 * seq_along(lbf))
  factors <- `colnames<-`(rbind(lbf, 0, deparse.level = 0), names)
  structure(list(lbf_variable = factors, mu = sign + 0 * factors), class = "susie")
}

peak <- function(at, count = 60) {
  replace(rep(-1, count), at, 40)
}
