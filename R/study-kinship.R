# The kinship of a study's donors, and the check for relatives where it has none.
#
# A study's `kinship` has a `key`, the `panels` of donors that its tissues have, and either a
# `matrix` or the `markers` and their `fold`, which is left out for the genes in it.

# About this many markers are sampled, in stretches of this many.
kinship_markers <- 40000L
stretch_markers <- 10L

# In bases. The two ends of a shorter stretch may be in LD.
long_chromosome <- 3e7

# Each fold costs a decomposition, so a genome of many contigs shares them.
most_folds <- 40L

check_study_kinship <- function(kinship) {
  if (identical(kinship, "genotypes")) {
    return(kinship)
  }
  kinship <- if (!isFALSE(kinship)) check_kinship(kinship)
  if (!is.null(kinship) && is.null(rownames(kinship$matrix))) {
    abort("data", "The `kinship` of a study needs the donors' names as its row names.")
  }
  kinship
}

study_kinship <- function(study, given) {
  if (is.null(given)) {
    return(NULL)
  }
  people <- study$genotypes$donors[study$genotype_rows]
  groups <- if (is.null(study$subgroup)) integer(length(people)) else study$subgroup
  panels <- unique(unlist(recursive = FALSE, lapply(seq_along(study$responses), function(tissue) {
    rows <- which(!is.na(study$donor_rows[, tissue]))
    unname(split(rows, groups[rows], drop = TRUE))
  })))
  check_relatives(length(people))
  kinship <- if (is.character(given)) {
    fold_markers(study)
  } else {
    list(matrix = unname(given$matrix[people, people]))
  }
  c(kinship, list(key = fingerprint(list(kinship)), panels = panels))
}

fold_markers <- function(study) {
  markers <- sample_markers(
    study$genotypes, study$genotype_rows, kinship_markers / stretch_markers, stretch_markers, 0.01
  )
  keys <- sort(unique(markers$key), method = "radix")
  folds <- stats::setNames((seq_along(keys) - 1L) %% most_folds + 1L, keys)
  fold <- unname(folds[markers$key])
  fewest <- length(fold) - max(0L, tabulate(fold))
  # One long chromosome still shows who is related, at some cost in power.
  if (fewest < 100L && length(fold) >= 100L && autosome_span(study$genotypes) >= long_chromosome) {
    folds <- integer()
  } else if (fewest < 100L) {
    abort(
      "data",
      sprintf(
        "`kinship = \"genotypes\"` leaves out a gene's chromosome, and the others have %s.",
        count_of(fewest, "common marker")
      ),
      "Give the genotypes of the whole genome, or a matrix of kinship."
    )
  }
  list(markers = markers$X, fold = fold, folds = folds)
}

# The kinship for a window on `chrom`, as `ssmr_data()` takes it.
locus_kinship <- function(study, chrom) {
  kinship <- study$kinship
  if (is.null(kinship)) {
    return(NULL)
  }
  fold <- c(stats::na.omit(kinship$folds[chromosome_keys(study$genotypes, chrom)]), 0L)[[1L]]
  key <- paste(kinship$key, fold)
  K <- remembered(paste("matrix", key, fingerprint(list(study$donors))), {
    K <- kinship$matrix
    if (is.null(K)) {
      all <- remembered(paste("all", kinship$key), marker_products(kinship, TRUE))
      K <- all - marker_products(kinship, kinship$fold == fold)
    }
    `dimnames<-`(K, list(study$donors, study$donors))
  })
  new_kinship(K, key, kinship$panels)
}

marker_products <- function(kinship, chosen) {
  columns <- seq_along(kinship$fold)[chosen]
  products <- 0
  for (some in split(columns, ceiling(seq_along(columns) / 1024))) {
    products <- products + tcrossprod(standard_markers(kinship$markers, some))
  }
  products
}

# A faulty record is left to fail its own gene.
kinship_if_related <- function(study) {
  inflation <- tryCatch(relatedness_inflation(study), ssmr_error = function(error) 0)
  if (inflation <= 0.1) {
    return(NULL)
  }
  finding <- sprintf(
    "Without kinship, a heritable trait's squared z-scores could be %.1f times too large.",
    1 + inflation
  )
  kinship <- tryCatch(study_kinship(study, "genotypes"), ssmr_error = function(error) {
    abort(
      "data", "The donors look related, or of mixed ancestry, and that cannot be corrected here.",
      finding, first_line(error),
      "Give a matrix as `kinship`, or principal components of the genome as covariates."
    )
  })
  warn(
    "related",
    "The donors look related, or of mixed ancestry, so their kinship is taken from the genotypes.",
    finding, "Give `kinship = \"genotypes\"` to say so yourself; see `?ssmr_kinship`."
  )
  kinship
}

autosome_span <- function(genotypes) {
  extents <- autosome_extents(genotypes)
  sum(extents$last - extents$first)
}

# Markers on different chromosomes correlate beyond chance only through shared descent. Their excess
# is what a polygenic effect adds to a squared z-score. This gives a safe lower bound on it.
relatedness_inflation <- function(study) {
  extents <- autosome_extents(study$genotypes)
  span <- autosome_span(study$genotypes)
  if (nrow(extents) < 2L && span < long_chromosome) {
    return(0)
  }
  tissue <- which.max(tissue_donors(study))
  rows <- which(!is.na(study$donor_rows[, tissue]))
  rows <- rows[unique(round(seq(1, length(rows), length.out = 4000L)))]
  stretches <- min(128, max(2 * nrow(extents), span / 2e5))
  markers <- sample_markers(study$genotypes, study$genotype_rows[rows], stretches, 4L, 0.05)
  side <- if (nrow(extents) > 1L) {
    match(markers$key, extents$key) %% 2L
  } else {
    c(0L, NA, 1L)[ceiling(3 * (markers$pos - extents$first + 1) / (span + 1))]
  }
  groups <- if (!is.null(study$subgroup)) expand_factors(study$subgroup[rows])
  covariates <- cbind(study$covariates[[tissue]][study$donors[rows], , drop = FALSE], groups)
  basis <- covariate_basis(covariates, length(rows), "")
  X <- project_out(standard_markers(markers$X), basis)
  left <- colSums(X^2)
  side[left < 0.01] <- NA
  if (min(tabulate(side + 1L, 2L)) < 10L) {
    return(0)
  }
  squares <- crossprod(X)^2 / tcrossprod(left)
  among <- function(a, b) mean(squares[which(side == a), which(side == b)])
  excess <- (length(rows) - ncol(basis) - 1) * among(0L, 1L) - 1
  if (excess > 5 * sqrt(2 * among(0L, 0L) * among(1L, 1L))) excess else 0
}
