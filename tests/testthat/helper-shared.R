# Real data and reference answers, which are not part of the package. SSMR_SHARED names their
# folder. Tests that need them skip without it, except in continuous integration.

shared_path <- function(...) {
  folder <- Sys.getenv("SSMR_SHARED")
  if (!dir.exists(file.path(folder, "reference"))) {
    if (nzchar(Sys.getenv("SSMR_REQUIRE_SHARED"))) {
      stop("The reference data are missing from ", folder)
    }
    testthat::skip("The reference data are absent")
  }
  file.path(folder, ...)
}

shared_loci <- c(
  "gtex-blood-muscle", "geuvadis-ly86", "geuvadis-ybey", "sbams-example", "paper-size"
)

shared_reference <- function(name) {
  utils::read.delim(shared_path("reference", paste0(name, ".tsv")), check.names = FALSE)
}

shared_data <- function(name) {
  if (name != "geuvadis-ybey") {
    return(suppressMessages(ssmr::read_sbams(shared_path("data", paste0(name, ".dat.gz")))))
  }
  read <- function(file) {
    utils::read.delim(
      shared_path("data", name, paste0(file, ".tsv.gz")), row.names = 1, check.names = FALSE
    )
  }
  samples <- read("samples")
  normalise <- function(y) stats::qnorm((rank(y) - 0.5) / length(y))
  expression <- stats::ave(
    read("expression")[rownames(samples), "YBEY"], samples$population, FUN = normalise
  )
  variants <- read("variants")
  ssmr::ssmr_data(
    read("dosage")[rownames(samples), ], cbind(YBEY = expression), subgroup = samples$population,
    variants = data.frame(
      variant = rownames(variants), chrom = variants$chr, pos = variants$pos_grch37,
      effect_allele = variants$counted_allele, other_allele = variants$other_allele
    )
  )
}

# The prior of every reference file.
shared_prior <- function(...) {
  ssmr::ssmr_prior(grid = ssmr::ssmr_grid(), ...)
}
