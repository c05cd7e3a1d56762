#' The probability that a region holds a causal variant
#'
#' Unlike a sum of inclusion probabilities, this counts a region with two causal variants once.
#'
#' @inheritParams ssmr_pip
#' @param regions A named list of variant names, ranges `c(start, end)` or texts such as
#'   `"chr21:100-900"`; a data frame with `start`, `end`, and optionally `chrom` and `region`; or a
#'   `GRanges`. Ranges include both ends.
#' @return A data frame with each `region`, its number of `variants`, its `probability`, and that of
#'   holding each of the 64 likeliest configurations.
#' @examples
#' ssmr_regions(ssmr(ssmr_example, seed = 1), list(pair = c("snp70", "snp71")))
#' @export
ssmr_regions <- function(fit, regions) {
  members <- region_members(regions, check_fit(fit)$design$variants)
  entries <- fit$by_config
  inside <- entries$variant %in% unlist(members)
  mass <- vapply(
    split(entries$probability[inside], factor(entries$config[inside], seq_along(fit$labels))), sum,
    0
  )
  configs <- sort(utils::head(order(-mass)[sort(-mass) < 0], 64L))
  draw <- model_of_member(fit$draws)
  occupancy <- function(variants) {
    held <- which(fit$draws$variant %in% variants)
    own <- which(entries$variant %in% variants)
    by_config <- lapply(configs, function(config) {
      list(
        probability = entries$probability[own][entries$config[own] == config],
        draws = draw[held][fit$draws$config[held] == config]
      )
    })
    events <- c(list(list(probability = fit$pip[variants], draws = draw[held])), by_config)
    probability <- engine_value(.Call(wrap__occupancies, fit$draws$weight, events))
    pmin(probability, probability[1L])
  }
  probability <- matrix(
    vapply(members, occupancy, numeric(length(configs) + 1L)), ncol = length(members)
  )
  columns <- lapply(seq_len(nrow(probability)), function(row) probability[row, ])
  names(columns) <- make.unique(c("region", "variants", "probability", fit$labels[configs]))[-(1:2)]
  new_table(region = names(members), variants = unname(lengths(members)), columns)
}

# A named list with the indices of each region's variants.
region_members <- function(regions, variants) {
  if (methods::is(check_given(regions, "regions"), "GenomicRanges")) {
    regions <- read_ranges(regions, "regions")
    regions <- regions[c("chrom", "start", "end", if (!anyNA(regions$name)) "name")]
  }
  if (is.data.frame(regions)) {
    return(table_members(regions, variants))
  }
  if (is.character(regions) && !any(regions %in% variants$variant)) {
    regions <- stats::setNames(
      as.list(regions), if (is.null(names(regions))) regions else names(regions)
    )
  }
  if (!is.list(regions) || length(regions) == 0L) {
    refuse_argument(
      "regions", "a list of variant names or ranges, or a data frame of ranges", regions
    )
  }
  if (is.null(names(regions))) {
    names(regions) <- paste0("region", seq_along(regions))
  }
  check_unique(names(regions), "The names of `regions`", kind = "argument")
  lapply(regions, one_region, variants)
}

one_region <- function(region, variants) {
  if (is.numeric(region)) {
    return(range_members(NULL, region, variants))
  }
  if (!is.character(region) && !is.factor(region)) {
    refuse_argument("regions", "variant names or ranges", region)
  }
  region <- as.character(region)
  parts <- if (length(region) == 1L && !region %in% variants$variant) {
    regmatches(region, regexec("^(.+):([0-9][0-9,]*)-([0-9][0-9,]*)$", region))[[1L]]
  }
  if (length(parts)) {
    return(range_members(parts[2L], as.double(gsub(",", "", parts[3:4])), variants))
  }
  unique(match_names(region, variants$variant, "regions", "variant"))
}

table_members <- function(regions, variants) {
  column <- function(names) regions[[c(intersect(names, names(regions)), names[1L])[1L]]]
  if (!is.numeric(column("start")) || !is.numeric(column("end")) || nrow(regions) == 0L) {
    abort(
      "argument", "A data frame of `regions` needs rows, and the numeric columns `start` and `end`."
    )
  }
  chrom <- column(c("chrom", "chr", "seqnames"))
  members <- lapply(seq_len(nrow(regions)), function(i) {
    range_members(chrom[i], c(regions$start[i], regions$end[i]), variants)
  })
  labels <- column(c("region", "name"))
  if (is.null(labels)) {
    labels <- sprintf(
      "%s%.0f-%.0f", if (is.null(chrom)) "" else paste0(chrom, ":"), regions$start, regions$end
    )
  }
  stats::setNames(members, as.character(labels))
}

range_members <- function(chrom, range, variants) {
  if (length(range) != 2L || anyNA(range) || range[1L] > range[2L]) {
    abort(
      "argument",
      sprintf("A range must be a start and an end, in order, not %s.", toString(utils::head(range)))
    )
  }
  if (is.null(variants[["pos"]])) {
    abort(
      "argument", "Ranges need positions.",
      "Give `variants` with the column `pos` to `ssmr_data()`."
    )
  }
  inside <- variants$pos >= range[1L] & variants$pos <= range[2L]
  if (!is.null(chrom) && !is.null(variants[["chrom"]])) {
    inside <- inside & bare_chromosome(variants$chrom) == bare_chromosome(chrom)
  }
  which(inside)
}
