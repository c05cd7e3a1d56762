# The two sides of a colocalisation. A side has its `loci`, each with a `name` and a range; a
# function that gives the `digest` of one; the `source` of each, for the figure; and any declared
# `build`.

# `name` is the argument's. A side in a file is read only near the `ranges` of the other.
open_side <- function(value, name, ranges = NULL) UseMethod("open_side")

#' @export
open_side.default <- function(value, name, ranges = NULL) {
  refuse_argument(
    name, "a fit, results, a list of fits named by gene, or `lbf_variable` files", value
  )
}

# A side whose digests are in memory. `sources` are what they were made of.
held_side <- function(digests, sources = vector("list", length(digests))) {
  end <- function(digest, index) if (length(digest$chrom) == 1L) digest$pos[index] else NA_real_
  builds <- unlist(lapply(digests, function(digest) {
    sub(".*_", "", grep("_b3[78]$", utils::head(digest$names, 5L), value = TRUE))
  }))
  list(
    loci = new_table(
      name = as.character(names(digests)),
      chrom = vapply(digests, function(own) c(own$chrom, NA_character_)[1L], "", USE.NAMES = FALSE),
      start = vapply(digests, end, 0, 1L, USE.NAMES = FALSE),
      end = vapply(digests, function(own) end(own, length(own$pos)), 0, USE.NAMES = FALSE)
    ),
    digests = digests, sources = unname(sources), build = unique(unname(known_builds[builds]))
  )
}

side_digest <- function(side, index) {
  if (is.null(side$digests)) side$read(index) else side$digests[[index]]
}

lone_names <- c(gwas = "locus", qtl = "gene")

#' @export
open_side.ssmr_fit <- function(value, name, ranges = NULL) {
  open_side(stats::setNames(list(value), lone_names[[name]]), name)
}

#' @export
open_side.susie <- open_side.ssmr_fit

# A gene's entry may be a list of susieR's fits, named by tissue.
#' @export
open_side.list <- function(value, name, ranges = NULL) {
  if (name == "gwas" && is.null(names(value))) names(value) <- sprintf("locus%d", seq_along(value))
  if (length(value) == 0L || is.null(names(value))) {
    refuse_argument(name, "a list of fits that is named by gene", value)
  }
  check_unique(names(value), sprintf("The names of `%s`", name), kind = "argument")
  fits <- lapply(value, function(own) if (identical(class(own), "list")) own else list(y = own))
  genes <- rep(names(value), lengths(fits))
  fits <- unlist(unname(fits), recursive = FALSE)
  responses <- check_given_names(names(fits), length(fits), name)
  digests <- Map(function(fit, response) {
    if (!inherits(fit, c("susie", "ssmr_fit"))) refuse_argument(name, "a list of fits", fit)
    if (inherits(fit, "susie")) digest_susie(fit, response, name) else fit_digest(check_fit(fit))
  }, fits, responses)
  held_side(stats::setNames(digests, genes), fits)
}

check_given_names <- function(names, count, name) {
  if (length(names) != count || !all(nzchar(names))) {
    abort("argument", sprintf("The several fits or files of `%s` must be named by tissue.", name))
  }
  names
}

digest_susie <- function(fit, response, name) {
  lbf <- fit$lbf_variable
  names <- c(colnames(lbf), colnames(fit$alpha), names(fit$pip))[seq_len(NCOL(lbf))]
  real <- setdiff(seq_along(names), fit$null_index)
  if (!is.matrix(lbf) || length(real) == 0L || anyNA(names[real]) || !all(is.finite(lbf))) {
    abort("argument", sprintf("A susieR fit in `%s` needs `lbf_variable`, with names.", name))
  }
  variants <- describe_variants(names[real], matrix = TRUE)
  susie_digest(lbf[, real, drop = FALSE], variants, response, fit$mu[, real, drop = FALSE])
}

# A folder of results, or the eQTL Catalogue's files, named by tissue.
#' @export
open_side.character <- function(value, name, ranges = NULL) {
  if (length(value) == 0L || anyNA(value)) NextMethod()
  if (length(value) == 1L && dir.exists(value)) {
    return(open_side(ssmr_results(value), name))
  }
  responses <- if (is.null(names(value))) sub("[.].*", "", basename(value)) else names(value)
  check_unique(responses, sprintf("The tissues of `%s`", name), kind = "argument")
  digests <- unlist(unname(Map(function(path, response) {
    lapply(read_susie_factors(path, response, ranges), function(gene) {
      susie_digest(gene$factors, gene$variants, response)
    })
  }, value, responses)), recursive = FALSE)
  replace(held_side(digests), "build", "GRCh38")
}

#' @export
open_side.ssmr_results <- function(value, name, ranges = NULL) {
  results <- check_results(value)
  manifest <- results_manifest(results)
  rows <- which(is.na(results$genes$reason))
  genes <- take_table(results$genes, rows)
  list(
    loci = new_table(
      name = genes$gene, chrom = named_chromosomes(window_chromosomes(genes)),
      start = genes$window_start, end = genes$window_end
    ),
    read = digest_reader(results, rows), sources = list(results), symbols = manifest$study$symbols,
    build = stats::na.omit(manifest$study$facts["Genome build"])
  )
}

# Loci come in the order of the genome, so only the last few batches are worth keeping.
digest_reader <- function(results, rows) {
  recent <- list()
  told <- FALSE
  function(index) {
    batch <- results$batch[rows[index]]
    if (is.null(recent[[batch]])) {
      digests <- stored_digests(results, batch)
      if (is.null(digests)) {
        if (!told) report_missing_digests(results)
        told <<- TRUE
        digests <- digests_of_tables(results, batch)
      }
      recent <<- c(utils::tail(recent, 63L), stats::setNames(list(digests), batch))
    }
    recent[[batch]][[results$genes$gene[rows[index]]]]
  }
}

# NULL for a folder from before they were kept.
stored_digests <- function(results, batch) {
  if (is.null(results$path)) {
    return(results$held$batches[[batch]]$digests$by_gene)
  }
  whole <- has_batch(results$path, batch)
  if (!whole || file.exists(batch_path(results$path, batch, "digests"))) {
    digests <- read_batch(results$path, batch, "digests")$by_gene
    if (length(digests)) digests
  }
}

report_missing_digests <- function(results) {
  inform(
    "older", sprintf("%s is from an earlier release.", name_some(c(results$path, "results")[1L])),
    "It lacks each variant's prior, which therefore stays in, and the z-scores for the figure.",
    "With over five tissues it also lacks the variants below 0.01, and so weak eQTLs."
  )
}

digests_of_tables <- function(results, batch) {
  signals <- results_batch(results, batch, "signals")
  by_gene <- results_batch(results, batch, "variants")
  Map(function(stored, small) {
    variants <- stored$pip
    number <- small$members$signal[match(variants$variant, small$members$variant)]
    variants$signal <- replace(number, is.na(number), 0L)
    variants$pip[variants$signal %in% which(small$signals$fragile %in% TRUE)] <- 0
    acts <- stored_activity(stored)
    new_digest(variants, acts[, colSums(!is.na(acts)) > 0L, drop = FALSE])
  }, by_gene, signals[names(by_gene)])
}

# The `acts` of a gene's stored variants, or NA where their effects were not kept.
stored_activity <- function(stored) {
  effects <- stored$effects
  all <- seq_len(nrow(stored$pip))
  rows <- if (is.null(effects$rows)) all else effects$rows
  acts <- response_activity(
    effects$values$probability, effects$values$mean, effects$response, stored$pip$pip[rows]
  )
  acts[match(all, rows), , drop = FALSE]
}

# The loci of a side that may share variants with a digest of the other.
loci_near <- function(side, digest) {
  loci <- side$loci
  if (is.null(digest$pos) && is.null(side$digests)) {
    abort(
      "data", "A fit without positions cannot be compared with a whole study.",
      "Give it `variants` with `chrom` and `pos`."
    )
  }
  ends <- digest$pos[c(1L, length(digest$pos))]
  apart <- !loci$chrom %in% digest$chrom | loci$end < ends[1L] | loci$start > ends[2L]
  which(is.null(digest$pos) | is.na(loci$start) | !apart)
}
