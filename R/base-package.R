#' @section Where to start:
#' [ssmr()] fine-maps a locus, and [ssmr_signals()] reads the answer. [ssmr_data()] says which
#' data it takes, and [ssmr_prior()] what it assumes. For all genes of a study, start at
#' [ssmr_study()]. Read [ssmr_assumptions] before you trust a result, and `vignette("questions")`
#' when one surprises you.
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
#' | `ssmr_error_output` | A file cannot be written, as on a full disk. |
#' | `ssmr_error_conflict` | A results folder holds another run. |
#' | `ssmr_error_unfinished` | A results folder's run has not finished. |
#' | `ssmr_error_worker` | A parallel worker died. |
#' | `ssmr_error_unsupported` | The request is meaningful, but the package cannot do it. |
#' | `ssmr_error_limit` | The problem is larger than the engine supports. |
#' | `ssmr_error_numerical` | A result would not be finite. |
#' | `ssmr_error_version` | A stored object comes from a newer release. |
#' | `ssmr_error_internal` | A bug. |
#'
#' An error that came from a lack of memory also has the class `ssmr_error_memory`, and one of the
#' file system `ssmr_error_system`.
#'
#' Warnings have the class `ssmr_warning`, and messages `ssmr_message`.
#'
#' @section Options:
#' A call that lasts more than two seconds shows its progress on the standard error stream.
#' `options(ssmr.progress = FALSE)` turns that off.
#'
#' A study keeps its responses in memory up to `options(ssmr.held_bytes = 2^26)`. Larger ones stay
#' in their files, and are read for some hundred genes at a time.
#'
#' @references Wen, X. (2014). Bayesian model selection in complex linear systems, as illustrated
#'   in genetic association studies. *Biometrics* 70, 73--83. The help pages call it "the paper".
#' @useDynLib ssmr, .registration = TRUE
#' @aliases ssmr-package NULL
#' @keywords internal
"_PACKAGE"
