#' @section Where to start:
#' [ssmr()] fine-maps a locus, [ssmr_study()] starts a study of all genes, and [ssmr_coloc()] names
#' the genes behind a GWAS. Read [ssmr_assumptions] before you trust a result.
#'
#' @section Conditions:
#' Warnings have the class `ssmr_warning`, and messages `ssmr_message`. Errors have `ssmr_error` and
#' one of these:
#'
#' | Class | Cause |
#' |---|---|
#' | `ssmr_error_argument` | An invalid argument |
#' | `ssmr_error_data` | Inconsistent or insufficient data |
#' | `ssmr_error_ld` | An invalid LD matrix |
#' | `ssmr_error_file` | A missing or malformed file; see the fields `path` and `line` |
#' | `ssmr_error_output` | A file cannot be written |
#' | `ssmr_error_conflict` | The folder holds another run |
#' | `ssmr_error_unfinished` | The run has not finished |
#' | `ssmr_error_worker` | A parallel worker died |
#' | `ssmr_error_unsupported` | The package cannot do this |
#' | `ssmr_error_limit` | See `vignette("limits")` |
#' | `ssmr_error_numerical` | A result is not finite |
#' | `ssmr_error_version` | An object from a newer release |
#' | `ssmr_error_internal` | A bug |
#'
#' A lack of memory adds `ssmr_error_memory`, and a fault of the file system `ssmr_error_system`.
#'
#' @section Options:
#' * `ssmr.progress = FALSE` hides the progress of long calls.
#' * `ssmr.held_bytes` (64 MB): a study's responses stay in their files if they are larger.
#' * `ssmr.memo_bytes` (1 GB): each process's memory for decomposed kinship matrices.
#'
#' @references Wen, X. (2014). Bayesian model selection in complex linear systems, as illustrated
#'   in genetic association studies. *Biometrics* 70, 73--83. The help pages call it "the paper".
#' @useDynLib ssmr, .registration = TRUE
#' @aliases ssmr-package NULL
#' @keywords internal
"_PACKAGE"
