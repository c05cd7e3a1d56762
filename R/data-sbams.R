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
