# A fileset of PLINK 1, whose A1 is counted by `X`.
local_fileset <- function(X, fid = rownames(X), iid = rownames(X), sex = 0, chrom = "1",
                          env = parent.frame()) {
  prefix <- file.path(withr::local_tempdir(.local_envir = env), "set")
  codes <- rbind(matrix(c(3, 2, 0)[X + 1], nrow(X)), matrix(0, -nrow(X) %% 4, ncol(X)))
  writeBin(as.raw(c(108, 27, 1, colSums(matrix(codes, 4) * 4^(0:3)))), paste0(prefix, ".bed"))
  writeLines(
    paste(chrom, colnames(X), 0, 100L * seq_len(ncol(X)), "G", "A"), paste0(prefix, ".bim")
  )
  writeLines(paste(fid, iid, 0, 0, sex, -9), paste0(prefix, ".fam"))
  prefix
}

trait_locus <- function(...) {
  study <- suppressMessages(ssmr_study(...))
  suppressMessages(ssmr_locus(study, study$genes$gene[1]))$subgroups[[1]]
}

test_that("codes for a missing value are never taken as values", {
  set.seed(1)
  X <- common_genotypes(200, 10)
  prefix <- local_fileset(X)
  y <- round(rnorm(200), 2)
  for (code in c(-9, -999)) {
    coded <- replace(y, 1:9, code)
    locus <- trait_locus(prefix, save_table(data.frame(sample = rownames(X), y = coded)))
    expect_equal(unname(locus$Y[, 1]), y[-(1:9)])
    expect_error(ssmr_data(X, coded), paste("values of", code), class = "ssmr_error_data")
    expect_error(ssmr_data(X, y, coded), paste("values of", code), class = "ssmr_error_data")
  }
  # Among whole numbers around it, -9 is one like the others.
  change <- sample(-15:15, 200, TRUE)
  expect_equal(trait_locus(prefix, save_table(data.frame(id = rownames(X), change)))$samples, 200)
  for (code in c(9, -1, -999)) {
    expect_error(ssmr_data(replace(X, 1999, code), y), paste("genotypes of", code))
  }
  expect_s3_class(ssmr_data(X - 1, y), "ssmr_data")

  status <- data.frame(IID = rownames(X), ill = sample(0:2, 200, TRUE))
  expect_error(ssmr_study(prefix, save_table(status)), "unknown", class = "ssmr_error_data")
})

test_that("PAT, MAT and SID are dropped only where they are PLINK's", {
  set.seed(1)
  X <- common_genotypes(60, 10)
  prefix <- local_fileset(X)
  kept <- function(...) {
    table <- save_table(data.frame(IID = rownames(X), ..., y = rnorm(60)))
    names <- names(suppressMessages(ssmr_study(prefix, table))$responses)
    expect_equal(colnames(read_covariates(table, rownames(X), "covariates")), names)
    setdiff(names, "y")
  }
  expect_equal(kept(SID = 1:60, PAT = 0, MAT = 0), character())
  expect_equal(kept(PAT = rnorm(60), MAT = rnorm(60)), c("PAT", "MAT"))
  expect_equal(kept(MAT = 61:120, SID = 1:60), c("MAT", "SID"))
  weight <- round(rnorm(60, 5000, 500), 1)
  table <- data.frame(IID = rownames(X), weight = formatC(weight, 1, format = "f", big.mark = ","))
  expect_equal(unname(trait_locus(prefix, save_table(table))$Y[, 1]), weight)
})

test_that("people may be numbered within their families", {
  set.seed(1)
  X <- common_genotypes(60, 10)
  people <- data.frame(FID = paste0("f", rep(1:30, each = 2)), IID = 1:2, y = X[, 1] + 0.5)
  prefix <- local_fileset(X, people$FID, people$IID)
  shuffled <- people[sample(60), ]
  for (path in c(save_table(shuffled), write_lines(do.call(paste, shuffled)))) {
    locus <- trait_locus(prefix, path)
    expect_equal(rownames(locus$X), paste(people$FID, people$IID, sep = "_"))
    expect_equal(unname(locus$Y[, 1]), people$y)
  }
})

test_that("a .sample gives traits and covariates by their types", {
  set.seed(1)
  X <- common_genotypes(60, 10)
  height <- round(rnorm(60), 3)
  path <- write_lines(c(
    "ID_1 ID_2 missing centre age height", "0 0 0 D C P",
    paste("f", rownames(X), runif(60), 1:3, sample(20:70, 60, TRUE), height)
  ))
  for (covariates in list(path, c("centre", "age"))) {
    locus <- trait_locus(local_fileset(X), path, covariates)
    expect_equal(locus$Y, cbind(height), ignore_attr = TRUE)
    expect_equal(ncol(locus$basis), 3)
  }
})

test_that("sex is a covariate on X, whether it is listed or only shows", {
  set.seed(1)
  male <- rep(0:1, 50)
  X <- common_genotypes(100, 60)
  X[male == 1, ] <- 2 * rbinom(50 * 60, 1, 0.35)
  traits <- save_table(data.frame(IID = rownames(X), weight = 2 * male + rnorm(100)))
  for (sex in list(2 - male, 0)) {
    locus <- trait_locus(local_fileset(X, sex = sex, chrom = "23"), traits)
    expect_equal(abs(cor(locus$basis, male)[1]), 1)
  }
  expect_equal(ncol(trait_locus(local_fileset(X, sex = 2 - male), traits)$basis), 0)
})

test_that("lists of variants and donors are read in all of plink2's forms", {
  needs_programs("plink2")
  set.seed(1)
  X <- common_genotypes(60, 10)
  plain <- local_fileset(X)
  right <- all_genotypes(plain)
  made <- function(...) {
    prefix <- genotype_path("made")
    run_genotype_tool("plink2", "--bfile", plain, ..., "--out", prefix)
    prefix
  }
  expect_equal(all_genotypes(paste0(made("--make-bed", "vzs"), ".bed")), right)
  pgen <- made("--make-pgen")
  writeLines(paste(1, colnames(X), 100 * 1:10, "G", "A", sep = "\t"), paste0(pgen, ".pvar"))
  expect_equal(all_genotypes(paste0(pgen, ".pgen")), right)
  bgen <- made("--export", "bgen-1.2")
  writeLines(c("subject sex", "0 D", paste(rownames(X), 1)), paste0(bgen, ".sample"))
  expect_equal(open_genotypes(paste0(bgen, ".bgen"))$donors, rownames(X))
  rel <- made("--make-rel", "square")
  writeLines(c("#IID\tSID", paste0(rownames(X), "\ts", 1:60)), paste0(rel, ".rel.id"))
  expect_equal(rownames(read_kinship_file(paste0(rel, ".rel"))), rownames(X))
})

test_that("annotations may be lifted to GRCh37, or name two copies alike", {
  path <- withr::local_tempfile(fileext = ".gtf")
  writeLines(con = path, sprintf(
    'chr1\ts\texon\t%d\t%d\t.\t+\t.\tgene_id "%s"; transcript_id "%s";',
    c(1e3, 4e5, 2e5, 2e3, 9e7), c(1e3, 4e5, 2e5, 2e3, 9e7) + 500,
    c(rep("ENSG00000000001.5_4", 3), "TWO", "TWO"), c("a", "a", "b", "c", "d")
  ))
  positions <- read_positions(path)
  rows <- find_positions(c("ENSG00000000001", "TWO"), positions)
  expect_equal(c(positions$start[rows[1]], positions$end[rows[1]], rows[2]), c(1e3, 400500, 0))
})
