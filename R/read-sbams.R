#' Read the files of SBAMS, FM-QTL and DAP
#'
#' Files may be gzipped, and may be saved in any of the ways that [ssmr_formats] lists. A malformed
#' file gives an error that names it and its line.
#'
#' `read_sbams()` reads a data file, which has one variable on each line, with or without a
#' subgroup after the name:
#' ```
#' pheno       NAME [GROUP] v1 ... vn    # or `response`
#' geno        NAME [GROUP] v1 ... vn    # or `covariate`: a candidate variant
#' controlled  NAME [GROUP] v1 ... vn    # a covariate to adjust for
#' ```
#' `NA` is a missing value. Where each subgroup has one response, they count as the same response
#' whatever their names.
#'
#' `read_sbams_grid()` reads a grid file, with `phi` and `omega` on each line.
#'
#' `read_sbams_prior()` reads a prior file. That of SBAMS has the lines `pi1 VALUE` (the inclusion
#' probability) and `config V1 V2 ...` (the configurations in binary order), either of them
#' optional. That of DAP has `VARIANT PROBABILITY` on each line.
#'
#' @param path The file.
#' @param grouped Whether the third field is a subgroup. By default the file shows it.
#' @param variants Annotation of the variants, as in [ssmr_data()].
#' @param ... Further arguments of [ssmr_prior()].
#' @return An [ssmr_data()], [ssmr_grid()] or [ssmr_prior()] object.
#' @examples
#' path <- tempfile()
#' writeLines(c(
#'   "pheno blood 0.3 -1.2 0.8 1.9 -0.4",
#'   "geno rs1 1 0 1 2 NA",
#'   "geno rs2 0 1 0 0 2"
#' ), path)
#' read_sbams(path)
#'
#' writeLines(c("0.1 0.4", "0.2 0.8"), path)
#' grid <- read_sbams_grid(path)
#'
#' writeLines(c("pi1 0.01", "config 0.25 0.25 0.5"), path)
#' read_sbams_prior(path, grid = grid)
#' @export
read_sbams <- function(path, grouped = NULL, variants = NULL) {
  grouped <- if (!is.null(grouped)) check_flag(grouped, "grouped")
  subgroups <- read_text(wrap__read_sbams_file, path, grouped)
  groups <- vapply(subgroups, `[[`, "", "name")
  names(subgroups) <- if (all(nzchar(groups))) groups else "all"
  matrices <- function(kind) {
    lapply(subgroups, function(subgroup) {
      columns <- subgroup[[kind]]
      matrix(columns$values, subgroup$samples, dimnames = list(NULL, columns$names))
    })
  }
  Y <- matrices("responses")
  if (all(vapply(Y, ncol, 0L) == 1L) && length(unique(lapply(Y, colnames))) > 1L) {
    Y <- lapply(Y, unname)
  }
  ssmr_data(matrices("variants"), Y, matrices("covariates"), variants = variants)
}

#' @rdname read_sbams
#' @export
read_sbams_grid <- function(path) {
  rows <- read_settings(path)
  refuse <- new_refusal("the grid", path, rows$line)
  places <- match(c("phi", "omega"), header_key(rows$header))
  named <- !anyNA(places)
  needs <- "The line needs phi and omega, of which one is positive."
  values <- setting_numbers(rows, if (named) rows$place %in% places else TRUE, Inf, refuse)
  ragged <- which(rows$width != if (named) length(rows$header) else 2L)
  if (length(ragged)) {
    refuse(needs, ragged[1L])
  }
  points <- matrix(values, 2L)[if (named) rank(places) else 1:2, , drop = FALSE]
  if (any(colSums(points) == 0)) {
    refuse(needs, which(colSums(points) == 0)[1L])
  }
  ssmr_grid(phi = points[1L, ], omega = points[2L, ])
}

#' @rdname read_sbams
#' @export
read_sbams_prior <- function(path, ...) {
  rows <- read_settings(path)
  refuse <- new_refusal("the prior", path, rows$line)
  keys <- rows$fields[rows$place == 1L]
  settings <- tolower(keys) %in% c("pi1", "config")
  keys[settings] <- tolower(keys[settings])
  faulty <- which(duplicated(keys) | settings != settings[1L] | tolower(keys) == "pi0")
  if (length(faulty)) {
    refuse("Expected one line each for pi1 and config, or else one for each variant.", faulty[1L])
  }
  config <- keys == "config"
  ragged <- which(!config & (rows$width != 2L | !nzchar(keys)))
  if (length(ragged)) {
    refuse("The line needs a name and one probability, with a decimal point.", ragged[1L])
  }
  inclusion <- setting_numbers(rows, rows$place > 1L & !config[rows$row], 1 - 1e-15, refuse)
  found <- list(
    inclusion = if (length(inclusion)) stats::setNames(inclusion, if (!settings[1L]) keys),
    configs = if (any(config)) read_config_line(rows, which(config), refuse)
  )
  do.call(ssmr_prior, utils::modifyList(found, list(...)))
}

read_config_line <- function(rows, row, refuse) {
  configs <- setting_numbers(rows, rows$place > 1L & rows$row == row, Inf, refuse)
  if (sum(configs) == 0 || log2(length(configs) + 1) %% 1 != 0) {
    refuse("The line needs 1, 3, 7, 15, ... probabilities, not all zero.", row)
  }
  configs / sum(configs)
}
