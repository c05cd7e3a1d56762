# Makes a stored study, and a stored locus, with whichever release is installed. A study of files
# holds their paths, so this one holds its data. Never replace an older file.

library(ssmr)

path <- sprintf("tests/testthat/stored/studies/format-%d.rds", ssmr_prior()$format_version)
stopifnot(!file.exists(path))

X <- ssmr_example$X[1:80, 65:76]
variants <- ssmr_example$variants[65:76, ]
tissue <- function(name) {
  values <- rbind(ssmr_example$Y[1:80, name], rev(ssmr_example$Y[1:80, name]))
  data.frame(
    chr = variants$chrom[1], start = variants$pos[1], end = variants$pos[1] + 1,
    phenotype_id = c("one", "two"), `colnames<-`(values, rownames(X))
  )
}
study <- ssmr_study(
  X, list(blood = tissue("blood"), liver = tissue("liver")), ssmr_example$covariates[1:80, ],
  variants = variants, min_maf = 0.05
)
locus <- ssmr_locus(study, "one")
saveRDS(
  list(study = study, locus = locus, statistics = ssmr_statistics(locus, list(snp70 = TRUE))),
  path, compress = "xz"
)
