files <- local_files(genes = 4, donors = 50, variants = 20, missing = 0.1, env = teardown_env())
clean <- ssmr_map(files_study(files))

expect_same_results <- function(genotypes = files$genotypes, responses = files$responses, ...) {
  results <- ssmr_map(ssmr_study(genotypes, responses, files$covariates, ...))
  columns <- c("gene", "variant", "pos", "effect_allele", "response", "probability", "mean")
  expect_equal(ssmr_effects(results)[columns], ssmr_effects(clean)[columns])
}

as_experiment <- function(path) {
  bed <- read_bed(path)
  ranges <- GenomicRanges::GRanges(bed[[1]], IRanges::IRanges(bed$end, bed$end, names = bed[[4]]))
  SummarizedExperiment::SummarizedExperiment(
    list(`rownames<-`(as.matrix(bed[-(1:4)]), bed[[4]])), rowRanges = ranges
  )
}

test_that("VCF, BCF and Bioconductor's objects give the results of the PLINK and BED files", {
  needs_packages("VariantAnnotation", "snpStats", "MultiAssayExperiment")
  needs_programs("plink2", "bcftools")
  prefix <- sub("[.]bed$", "", files$genotypes)
  for (format in c("vcf bgz", "bcf")) {
    path <- paste0(prefix, if (format == "bcf") ".bcf" else ".vcf.gz")
    system2(
      "plink2", c("--bfile", prefix, "--export", format, "id-paste=iid", "--out", prefix),
      stdout = FALSE
    )
    system2("bcftools", c("index", path))
    expect_same_results(path)
  }
  experiments <- lapply(files$responses, as_experiment)
  expect_same_results(VariantAnnotation::readVcf(paste0(prefix, ".vcf.gz")), experiments)
  assays <- MultiAssayExperiment::MultiAssayExperiment(experiments)
  expect_same_results(responses = assays)
  # snpStats counts the second allele.
  flipped <- ssmr_map(ssmr_study(snpStats::read.plink(prefix), assays, files$covariates))
  expect_within(ssmr_pip(flipped)$pip, ssmr_pip(clean)$pip, 0.05)
})

test_that("regions may be GRanges, and results convert to them", {
  needs_packages("GenomicRanges")
  region <- GenomicRanges::GRanges("1", IRanges::IRanges(5e5, 15e5, names = "gene2"))
  pip <- ssmr_pip(ssmr_map(files_study(files, regions = region)))
  whole <- ssmr_pip(clean, "gene2")
  expect_equal(pip$variant, whole$variant[whole$pos <= 15e5])

  fit <- ssmr(ssmr_locus(files_study(files), "gene2"), seed = 1)
  expect_equal(ssmr_regions(fit, region), ssmr_regions(fit, list(gene2 = c(5e5, 15e5))))

  ranges <- ssmr_granges(whole)
  expect_equal(GenomicRanges::start(ranges), whole$pos)
  expect_equal(ranges$pip, whole$pip)
  expect_equal(ssmr_granges(clean)$lead, ssmr_signals(clean)$lead)
  expect_equal(GenomicRanges::width(ssmr_granges(ssmr_genes(clean))), rep(1, 4))
  expect_length(ssmr_granges(whole[0, ]), 0)
  expect_error(ssmr_granges(data.frame(pip = 1)), class = "ssmr_error_argument")
})

test_that("a SnpMatrix with the map of read.plink() keeps PLINK's effect allele", {
  needs_packages("snpStats")
  plink <- snpStats::read.plink(sub("[.]bed$", "", files$genotypes))
  expect_same_results(plink$genotypes, variants = plink$map)
})

test_that("objects that declare different builds of the genome are refused", {
  needs_packages("SummarizedExperiment", "GenomeInfoDb")
  on_build <- function(object, build) GenomeInfoDb::`genome<-`(object, build)
  experiments <- lapply(lapply(files$responses, as_experiment), on_build, "hg38")
  region <- GenomicRanges::GRanges("1", IRanges::IRanges(5e5, 15e5, names = "gene2"))
  study <- ssmr_study(files$genotypes, experiments, regions = on_build(region, "GRCh38.p14"))
  refused <- function(code) expect_error(code, "declares GRCh37", class = "ssmr_error_data")
  refused(ssmr_study(files$genotypes, experiments, regions = on_build(region, "hg19")))
  refused(ssmr_learn_prior(study, list(open = on_build(region, "hg19"))))
})

test_that("dosages of X without calls get a warning", {
  needs_programs("plink2", "bcftools")
  prefix <- sub("[.]bed$", "", files$genotypes)
  export <- c("--export", "vcf", "vcf-dosage=DS-only", "id-paste=iid", "--out", prefix)
  system2("plink2", c("--bfile", prefix, export), stdout = FALSE)
  study_on <- function(chrom) {
    lines <- sub("^(##contig=<ID=)?1\\b", paste0("\\1", chrom), readLines(paste0(prefix, ".vcf")))
    path <- paste0(prefix, chrom, ".bcf")
    system2("bcftools", c("view", "-Ob", "-o", path, write_lines(lines)))
    system2("bcftools", c("index", path))
    ssmr_study(path, replace(read_bed(files$responses[[1]]), 1, chrom))
  }
  expect_warning(study_on("X"), class = "ssmr_warning_ploidy")
  expect_silent(study_on("2"))
})
