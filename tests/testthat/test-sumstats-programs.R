# The same statistics as each program writes them. `s` has the effect of the allele `ea`.
program_layouts <- list(
  regenie = quote(list(
    CHROM = 1, GENPOS = pos, ID = id, ALLELE0 = oa, ALLELE1 = ea, A1FREQ = f, N = n, TEST = "ADD",
    BETA = b, SE = se, CHISQ = z^2, LOG10P = -log10(p), EXTRA = NA
  )),
  saige = quote(list(
    CHR = 1, POS = pos, MarkerID = id, Allele1 = oa, Allele2 = ea, AC_Allele2 = 2 * n * f,
    AF_Allele2 = f, MissingRate = 0, BETA = b, SE = se, Tstat = b / se^2, var = 1 / se^2,
    p.value = p, N = n
  )),
  bolt = quote(list(
    SNP = id, CHR = 1, BP = pos, GENPOS = 0.01, ALLELE1 = ea, ALLELE0 = oa, A1FREQ = f, F_MISS = 0,
    BETA = b, SE = se, P_BOLT_LMM_INF = p
  )),
  fastgwa = quote(list(
    CHR = 1, SNP = id, POS = pos, A1 = ea, A2 = oa, N = n, AF1 = f, BETA = b, SE = se, P = p
  )),
  metal = quote(list(
    MarkerName = id, Allele1 = tolower(ea), Allele2 = tolower(oa), Effect = b, StdErr = se,
    `P-value` = p, Direction = "+?"
  )),
  metal_by_size = quote(list(
    MarkerName = paste0("1:", pos), Allele1 = tolower(ea), Allele2 = tolower(oa), Weight = n,
    Zscore = z, `P-value` = p, Direction = "++"
  )),
  cojo = quote(list(SNP = id, A1 = ea, A2 = oa, freq = f, b = b, se = se, p = p, N = n)),
  ldsc = quote(list(SNP = id, A1 = ea, A2 = oa, Z = z, N = n)),
  sushie = quote(list(
    chrom = 1, snp = id, pos = pos, a0 = oa, a1 = ea, beta = b, se = se, pval = p, z = z
  )),
  finngen = quote(list(
    `#chrom` = 1, pos = pos, ref = oa, alt = ea, rsids = ifelse(pos %% 3000 == 0, "", id),
    nearest_genes = "CAT", pval = p, mlogp = -log10(p), beta = b, sebeta = se, af_alt = f
  )),
  ssf = quote(list(
    chromosome = 1, base_pair_location = pos, effect_allele = ea, other_allele = oa, beta = "#NA",
    odds_ratio = exp(b), standard_error = se, effect_allele_frequency = f, p_value = p,
    ref_allele = "EA"
  )),
  harmonised = quote(list(
    hm_rsid = id, hm_chrom = 1, hm_pos = pos, hm_other_allele = oa, hm_effect_allele = ea,
    hm_beta = b, variant_id = id, effect_allele = oa, other_allele = ea, beta = -b, z = -z,
    standard_error = se
  )),
  vcf = quote(list(
    `#CHROM` = "chr1", POS = pos, ID = id, REF = oa, ALT = ea, QUAL = ".", FILTER = "PASS",
    INFO = ".", FORMAT = "ES:SE:LP:SS:ID", trait = paste(b, se, -log10(p), n, sep = ":")
  )),
  tensorqtl = quote(list(
    phenotype_id = "ENSG01.1", variant_id = sprintf("chr1_%d_%s_%s_b38", pos, oa, ea),
    start_distance = pos - 500, af = f, ma_count = 2 * n * pmin(f, 1 - f), pval_nominal = p,
    slope = b, slope_se = se
  )),
  plink1 = quote(list(
    CHR = 1, SNP = id, BP = pos, A1 = ea, TEST = "ADD", NMISS = n, BETA = b, STAT = z, P = p
  )),
  gemma = quote(list(
    chr = 1, rs = id, ps = pos, n_miss = 0, allele1 = ea, allele0 = oa, af = f, beta = b, se = se,
    p_wald = p
  )),
  htp = quote(list(
    Name = id, Chr = 1, Pos = pos, Ref = oa, Alt = ea, Model = "ADD-WGR-FIRTH", Effect = exp(b),
    LCI_Effect = exp(b - 1.959964 * se), UCI_Effect = exp(b + 1.959964 * se), Pval = p, AAF = f
  )),
  snptest = quote(list(
    rsid = id, chromosome = 1, position = pos, alleleA = oa, alleleB = ea, all_total = n,
    frequentist_add_pvalue = p, frequentist_add_beta_1 = b, frequentist_add_se_1 = se
  )),
  gwama = quote(list(
    rs_number = id, reference_allele = ea, other_allele = oa, beta = b, se = se, n_studies = 3,
    n_samples = n
  )),
  mtag = quote(list(
    SNP = id, A1 = ea, A2 = oa, Z = z / 2, N = n, mtag_beta = b, mtag_se = se, mtag_z = z
  )),
  daner = quote(list(
    SNP = id, A1 = ea, A2 = oa, FRQ_A_300 = f, FRQ_U_500 = f, OR = exp(b), SE = se, P = p
  )),
  veterans = quote(list(
    SNP_ID = id, ref = "A", alt = "G", ea = ea, num_samples = n, or = exp(b), pval = p,
    ci = paste(exp(b - 1.959964 * se), exp(b + 1.959964 * se), sep = ",")
  )),
  exposure = quote(list(
    SNP = id, effect_allele.exposure = ea, other_allele.exposure = oa, beta.exposure = b,
    se.exposure = se, beta.outcome = -b, se.outcome = 1
  )),
  coloc = quote(list(snp = id, A1 = ea, beta = b, varbeta = se^2)),
  eqtlgen = quote(list(
    Pvalue = p, SNP = id, SNPChr = 1, SNPPos = pos, AssessedAllele = ea, OtherAllele = oa,
    Zscore = z, Gene = "ENSG01", NrSamples = n
  )),
  smr = quote(list(
    SNP = id, Chr = 1, BP = pos, A1 = ea, A2 = oa, Probe = "p1", Probe_Chr = 1, Gene = "A", b = b,
    SE = se
  )),
  metabrain = quote(list(SNP = id, SNPEffectAllele = ea, MetaP = p, MetaBeta = b, MetaSE = se)),
  jma = quote(list(SNP = id, refA = ea, b = b, se = se, freq_geno = f, bJ = -b, bJ_se = se)),
  ldak = quote(list(Predictor = id, Basepair = pos, A1 = ea, A2 = oa, Effect = b, SE = se)),
  genesis = quote(list(
    variant.id = id, n.obs = n, Est = b, Est.SE = se, effect.allele = ea, other.allele = oa
  )),
  rvtests = quote(list(
    CHROM = 1, POS = pos, REF = oa, ALT = ea, ALT_EFFSIZE = b, ALT_EFFSIZE_SE = se, PVALUE = p
  )),
  genomicsem = quote(list(SNP = id, A1 = ea, A2 = oa, est = b, se_c = se, Z_Estimate = z)),
  gbmi = quote(list(
    CHR = 1, POS = pos, REF = oa, ALT = ea, inv_var_meta_beta = b, inv_var_meta_sebeta = se
  )),
  pan_ukb = quote(list(
    chr = 1, pos = pos, ref = oa, alt = ea, beta_meta = b, se_meta = se, beta_AFR = -b,
    low_confidence_AFR = FALSE
  )),
  decode = quote(list(
    Chrom = "chr1", Pos = pos, rsids = id, effectAllele = ea, otherAllele = oa, Beta = b, SE = se
  )),
  giant = quote(list(SNP = id, Tested_Allele = ea, Other_Allele = oa, BETA = b, SE = se, N = n)),
  p_and_odds = quote(list(SNP = id, A1 = ea, A2 = oa, OR = exp(b), P = p)),
  t_test_and_sign = quote(list(
    SNP = id, EA = ea, NEA = oa, sign = ifelse(b > 0, "+", "-"), P = 2 * pt(-abs(z), n - 2)
  )),
  interval = quote(list(
    SNP = id, A1 = ea, A2 = oa, OR = exp(b), L95 = exp(b - 1.959964 * se),
    U95 = exp(b + 1.959964 * se)
  ))
)

turned_statistics <- function(locus) {
  turned <- seq_len(ncol(locus$X)) %% 2 == 0
  b <- ifelse(turned, -1, 1) * locus$table$beta
  z <- b / locus$table$se
  list(
    id = locus$table$variant, pos = as.integer(locus$table$pos), b = b, se = locus$table$se, z = z,
    p = 2 * pnorm(-abs(z)), n = nrow(locus$X), f = abs(turned - colMeans(locus$X) / 2),
    ea = ifelse(turned, "A", "G"), oa = ifelse(turned, "G", "A")
  )
}

test_that("each program's layout gives the z-scores of the panel's alleles", {
  locus <- gwas_locus(1, 7, n = 800, p = 40)
  panel <- local_panel(locus$X, locus$variants)
  truth <- with(locus$table, beta / se)
  for (program in names(program_layouts)) {
    columns <- eval(program_layouts[[program]], turned_statistics(locus))
    table <- data.frame(columns, check.names = FALSE)
    for (source in c(list(save_table(table)), if (program != "vcf") list(table))) {
      data <- quiet_sumstats(tables = list(y = source), ld = panel, n = 800, region = "1:1-99000")
      own <- data$subgroups$all
      expect_equal(data$variants$variant, locus$table$variant, label = program)
      expect_equal(c(own$estimate / own$se), truth, tolerance = 1e-5, label = program)
    }
  }
  expect_output(print(data), "effect_allele = A1")
})

test_that("what plink2 writes for a linear and a logistic model gives the effect of A1", {
  needs_programs("plink2")
  locus <- gwas_locus(2, 9, n = 1500, p = 40)
  X <- locus$X
  X[, c(TRUE, FALSE)] <- 2L - X[, c(TRUE, FALSE)]
  panel <- local_panel(X, locus$variants)
  ids <- data.frame(FID = 0, IID = paste0("person", 1:1500))
  age <- withr::with_seed(1, rnorm(1500))
  ill <- locus$y > 0.5
  system2("plink2", stdout = FALSE, c(
    "--bfile", panel, "--pheno", save_table(cbind(ids, y = locus$y, ill = ill + 1)), "--covar",
    save_table(cbind(ids, age)), "--glm", "--out", panel
  ))
  truth <- list(
    y.glm.linear = coef(lm(locus$y ~ X[, locus$causal] + age))[[2]],
    ill.glm.logistic.hybrid = coef(glm(ill ~ X[, locus$causal] + age, family = binomial))[[2]]
  )
  for (name in names(truth)) {
    path <- paste0(panel, ".", name)
    expect_setequal(with(read.delim(path), A1 == ALT), c(TRUE, FALSE))
    data <- quiet_sumstats(tables = path, ld = panel)
    estimate <- data$subgroups$all$estimate[data$variants$variant == locus$causal]
    expect_equal(estimate, truth[[name]], tolerance = 1e-3)
    expect_equal(count_sets(data, locus$causal), c(true = 1, false = 0))
  }
  expect_output(print(data), "log odds ratios")
})

test_that("a column that looks like an allele is never ignored", {
  table <- data.frame(snp = c("a", "b"), first = c("A", "C"), second = c("G", "T"), z = 1:2)
  expect_error(read_statistics(table), "ambiguous.*first.*second", class = "ssmr_error_data")
  names(table)[2:3] <- c("Allele1", "Allele2")
  expect_error(read_statistics(save_table(table)), "ambiguous", class = "ssmr_error_file")
  rows <- read_statistics(table, c(effect_allele = "allele2"))
  expect_equal(c(rows$effect_allele, rows$other_allele), c("G", "T", "A", "C"))
  expect_equal(read_statistics(table, c(effect_allele = NA))$effect_allele, c(NA_character_, NA))
})

test_that("a lone effect allele has its sign on an A/T variant, and none brings a warning", {
  variants <- data.frame(variant = c("a", "b"), effect_allele = "A", other_allele = "T")
  build <- function(table) quiet_sumstats(tables = table, ld = diag(2), n = 99, variants = variants)
  table <- data.frame(snp = c("a", "b"), A1 = c("A", "T"), beta = 0.2, se = 0.1)
  expect_equal(c(build(table)$subgroups$all$estimate), c(0.2, -0.2))
  expect_warning(build(table[-2]), "no effect allele", class = "ssmr_warning_alleles")
  expect_equal(read_statistics(write_lines(c("snp b se", "a 1 inf", "b 1 2")))$se, c(NA, 2))
})

test_that("`columns` maps any header, and names one that no table has", {
  table <- data.frame(name = c("a", "b"), b_ldl = c(0.1, 0.4), error = 0.1)
  build <- function(columns) {
    ssmr_sumstats(tables = list(LDL = save_table(table)), ld = diag(2), n = 900, columns = columns)
  }
  columns <- c(variant = "name", beta = "b_ldl", se = "error")
  expect_equal(c(build(columns)$subgroups$all$estimate), c(0.1, 0.4))
  expect_equal(c(build(list(LDL = columns))$subgroups$all$estimate), c(0.1, 0.4))
  expect_error(build(c(columns, n = "size")), "size", class = "ssmr_error_argument")
  expect_error(build(c(slope = "b_ldl")), class = "ssmr_error_argument")
  expect_error(build(list(HDL = columns)), "HDL", class = "ssmr_error_argument")
})

test_that("p-values beyond the doubles give their z-scores, and zero is refused", {
  rows <- read_statistics(write_lines(c("snp beta p", "a -1 2.5e-2000", "b 1 0.05")))
  expect_equal(log(2) + pnorm(rows$beta[1] / rows$se[1], log.p = TRUE), log(2.5) - 2000 * log(10))
  expect_equal(rows$beta[2] / rows$se[2], qnorm(0.975))
  expect_error(read_statistics(write_lines(c("snp beta p", "a 1 0"))), "line 2.*zero")
})

test_that("repeated and missing names, and I and D, are joined by position and alleles", {
  locus <- gwas_locus(3, 8, n = 800, p = 30)
  variants <- locus$variants
  variants$effect_allele[5] <- "AGT"
  table <- locus$table
  table[5, c("effect_allele", "other_allele", "beta")] <- list("D", "I", -table$beta[5])
  table <- rbind(table, transform(table[1, ], effect_allele = "C", beta = 0.01))
  table$variant[2:4] <- c(NA, ".", ".")
  data <- quiet_sumstats(tables = table, ld = cor(locus$X), variants = variants)
  expect_equal(c(data$subgroups$all$estimate), locus$table$beta)
})

test_that("an exchanged indel is resolved by its partners, or else named", {
  ld <- 0.95^abs(outer(1:30, 1:30, `-`))
  ld[30, -30] <- ld[-30, 30] <- 0
  ids <- function(alleles) sprintf("1_%d_%s", 1:30, ifelse(1:30 %in% c(10, 30), alleles, "A_G"))
  dimnames(ld) <- rep(list(ids("A_AT")), 2)
  build <- function(causal) {
    z <- 9 * ld[, causal] * ifelse(1:30 %in% c(10, 30), -1, 1)
    quiet_sumstats(tables = data.frame(variant = ids("AT_A"), z), ld = ld, n = 1e5)
  }
  expect_silent(data <- build(10))
  expect_equal(unlist(ssmr_signals(ssmr(data, seed = 1))[c("pos", "sign")]), c(pos = 10, sign = 1))
  expect_warning(build(30), "1_30_A_AT", class = "ssmr_warning_alleles")
})

test_that("a strong variant that the panel lacks, and another build, bring warnings", {
  locus <- gwas_locus(4, 12, n = 800, p = 30)
  kept <- colnames(locus$X) != locus$causal
  build <- function(table, rows) {
    quiet_sumstats(tables = table, ld = local_panel(locus$X[, rows], locus$variants[rows, ]))
  }
  expect_warning(build(locus$table, kept), locus$causal, class = "ssmr_warning_left_out")
  expect_warning(build(transform(locus$table, pos = pos + 77), TRUE), class = "ssmr_warning_build")
})

test_that("the real files of PolyFun and of three ancestries run as they come", {
  real <- shared_path("real")
  data <- quiet_sumstats(
    tables = file.path(real, "polyfun", "sumstats.txt.gz"), ld = file.path(real, "polyfun", "panel")
  )
  table <- read.delim(file.path(real, "polyfun", "sumstats.txt.gz"))
  lead <- table[which.max(abs(table$Z)), ]
  signal <- ssmr_signals(ssmr(data, seed = 1), 0.95)[1, ]
  expect_equal(signal$lead, lead$SNP)
  expect_equal(signal$sign, sign(lead$Z) * if (signal$effect_allele == lead$A1) 1 else -1)

  groups <- c(EUR = "EUR", AFR = "AFR", EAS = "EAS")
  paths <- function(end) {
    lapply(groups, function(own) file.path(real, "three-ancestries", paste0(own, end)))
  }
  for (ld in list(paths(""), paths(".ld.gz"))) {
    data <- quiet_sumstats(tables = paths(".gwas"), ld = ld, n = c(489, 639, 481))
    expect_setequal(ssmr_credible_sets(ssmr(data, seed = 1))$variant, c("rs1886340", "rs10914958"))
  }
})
