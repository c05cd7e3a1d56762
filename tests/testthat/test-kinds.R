# The internal interfaces behind which kinds of data and sources of loci differ.

test_that("a study of another kind is mapped and learned from through its three methods alone", {
  loci <- lapply(c(a = 1, b = 2, c = 3), function(seed) {
    as_ssmr_data(ssmr_simulate(80, 12, signals = 1, seed = seed))
  })
  listed <- function(loci) {
    structure(class = c("listed_study", "ssmr_study"), list(
      format_version = format_version, genes = data.frame(gene = names(loci)), loci = loci,
      fingerprints = c(loci = "listed"), stamps = stamps_of(character())
    ))
  }
  methods <- list(
    design_of = function(data) c(design_of(data$loci[[1]]), observations = 240),
    select_loci = function(study, indices) listed(study$loci[indices]),
    open_loci = function(study) function(index) study$loci[[index]]
  )
  Map(registerS3method, names(methods), "listed_study", methods, list(asNamespace("ssmr")))

  prior <- suppressWarnings(ssmr_learn_prior(listed(loci)))
  expect_equal(prior$learning$genes, 3)
  results <- ssmr_map(listed(loci), prior)
  genes <- ssmr_genes(results)
  expect_equal(genes$gene, names(loci))
  fits <- Map(function(data, seed) ssmr(data, prior, seed = seed), loci, genes$seed)
  expect_equal(ssmr_pip(results)$pip, unlist(lapply(fits, `[[`, "pip"), use.names = FALSE))
})

test_that("data that were saved without the class of their kind give the same fit", {
  X <- ssmr_example$X[, 65:76]
  Y <- ssmr_example$Y
  kinds <- list(
    ssmr_individual = ssmr_data(X, Y), ssmr_incomplete = ssmr_data(X, replace(Y, 1:50, NA)),
    ssmr_glm = ssmr_data(X, Y[, 1] > median(Y[, 1]), family = "binomial")
  )
  expect_equal(vapply(kinds, function(data) class(data)[1], "", USE.NAMES = FALSE), names(kinds))
  for (data in kinds) {
    saved <- `class<-`(data[names(data) != "format_version"], "ssmr_data")
    expect_identical(ssmr(saved, seed = 1), ssmr(data, seed = 1))
    expect_identical(capture.output(saved), capture.output(data))
  }
})

test_that("a study of format 1 still reads its genotypes, from files or from memory", {
  withr::local_seed(1)
  X <- common_genotypes(60, 8)
  held <- window_study(X, list(blood = rbind(X[, 1] + rnorm(60))))
  for (study in list(files_study(local_files(genes = 1)), held)) {
    old <- study
    old$format_version <- 1L
    old$fingerprints <- old$fingerprints[!startsWith(names(old$fingerprints), "names")]
    class(old$genotypes) <- "ssmr_genotypes"
    if (length(old$genotypes$files)) names(old$genotypes$datasets[[1]])[3] <- "places"
    expect_identical(check_study(old), study)
    expect_identical(ssmr_locus(old, study$genes$gene), ssmr_locus(study, study$genes$gene))
  }
})

test_that("a path with a class of its own is still a path", {
  path <- local_files(genes = 1)$genotypes
  expect_identical(open_genotypes(I(path)), open_genotypes(path))
})
