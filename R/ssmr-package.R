#' @section Where to start:
#' [ssmr()] fine-maps a locus, and [ssmr_signals()] reads the answer. [ssmr_data()] says which
#' data it takes, and [ssmr_prior()] what it assumes.
#'
#' @section Conditions:
#' Every error has the class `ssmr_error` and one of these:
#'
#' | Class | Cause |
#' |---|---|
#' | `ssmr_error_argument` | An argument has the wrong type or is out of range. |
#' | `ssmr_error_data` | The data do not fit together, or cannot identify the model. |
#' | `ssmr_error_ld` | An LD matrix does not hold signed correlations. |
#' | `ssmr_error_file` | A file is missing or malformed; the fields `path` and `line` say where. |
#' | `ssmr_error_unsupported` | The request is meaningful, but the package cannot do it. |
#' | `ssmr_error_limit` | The problem is larger than the engine supports. |
#' | `ssmr_error_numerical` | A result would not be finite. |
#' | `ssmr_error_version` | A stored object comes from a newer release. |
#' | `ssmr_error_internal` | A bug. |
#'
#' Warnings have the class `ssmr_warning`, and messages `ssmr_message`.
#'
#' @section Options:
#' A call that lasts more than two seconds shows its progress on the standard error stream.
#' `options(ssmr.progress = FALSE)` turns that off.
#'
#' @references Wen, X. (2014). Bayesian model selection in complex linear systems, as illustrated
#'   in genetic association studies. *Biometrics* 70, 73--83. The help pages call it "the paper".
#' @useDynLib ssmr, .registration = TRUE
#' @aliases ssmr-package NULL
#' @keywords internal
"_PACKAGE"
