#' Read the files of SBAMS, FM-QTL and DAP
#'
#' A data file has one variable on each line, and `NA` for a missing value:
#' ```
#' pheno       NAME [GROUP] v1 ... vn    # or `response`
#' geno        NAME [GROUP] v1 ... vn    # or `covariate`
#' controlled  NAME [GROUP] v1 ... vn    # a covariate to adjust for
#' ```
#' If each subgroup has one response, it is the same response whatever its name.
#'
#' A grid file has `phi` and `omega` on each line. A prior file of SBAMS has the optional lines
#' `pi1 VALUE` (the inclusion probability) and `config V1 V2 ...` (in binary order). One of DAP has
#' `VARIANT PROBABILITY` on each line.
#'
#' @param path The file, saved in any way that [ssmr_formats] lists.
#' @param grouped Whether the third field is a subgroup. By default this is detected.
#' @param variants As in [ssmr_data()].
#' @param ... Further arguments of [ssmr_prior()].
#' @return An [ssmr_data()], [ssmr_grid()] or [ssmr_prior()] object.
#' @examples
#' path <- tempfile()
#' writeLines(c("pheno blood 0.3 -1.2 0.8 1.9", "geno rs1 1 0 1 2"), path)
#' read_sbams(path)
#' writeLines("0.1 0.4", path)
#' read_sbams_grid(path)
#' writeLines("pi1 0.01", path)
#' read_sbams_prior(path)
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
