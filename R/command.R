#' The command `ssmr`, for pipelines and clusters
#'
#' The package installs a shell command, which calls this function. It needs the package optparse.
#' To put it on the `PATH`:
#' ```sh
#' export PATH="$(Rscript -e 'cat(system.file("exec", package = "ssmr"))'):$PATH"
#' ```
#' Without a POSIX shell, use `Rscript -e "quit(status = ssmr::ssmr_command())" map ...`.
#'
#' | Command | Calls | Writes |
#' |---|---|---|
#' | `ssmr learn` | [ssmr_learn_prior()] | The prior, for `--prior` |
#' | `ssmr map` | [ssmr_map()] | A folder of [ssmr_results()] |
#' | `ssmr locus` | [ssmr()] on one [ssmr_locus()] | Its summary; with `--out`, its tables |
#' | `ssmr coloc` | [ssmr_coloc()] on two studies | Its table |
#' | `ssmr report` | [ssmr_report()] | One HTML page |
#' | `ssmr scan` | [ssmr_scan()] | The nominal statistics of all pairs |
#' | `ssmr export`, `ssmr weights` | [ssmr_export()], [ssmr_weights()] | Files for other programs |
#' | `ssmr sbams` | [ssmr()], [ssmr_test()] or [ssmr_scan()] | What SBAMS prints |
#'
#' `ssmr COMMAND --help` lists the flags, with examples.
#'
#' @section Flags:
#' Flags have the names and defaults of the arguments of those functions, and of [ssmr_study()],
#' [ssmr_sumstats_study()], [ssmr_prior()] and [ssmr_control()]. `--min_maf` may also be written
#' `--min-maf`. Several values follow one flag, or the flag is repeated; `NAME=VALUE` names one, as
#' in `--responses blood=blood.bed.gz liver=liver.bed.gz`. The seed is 1 unless it is given.
#'
#' `ssmr learn` and `ssmr locus` replace a file only with `--overwrite`. Progress, warnings and
#' errors go to stderr. A gene that fails is a warning, and has its reason in `genes.tsv`.
#'
#' @section Clusters:
#' The jobs of an array share one folder through `--chunk I/N`. From R,
#' `BiocParallel::BatchtoolsParam(100, "slurm", template = path)` submits the jobs, where `path` is
#' `system.file("templates", "slurm.tmpl", package = "ssmr")`. Its `resources` may have `walltime`
#' in seconds, `memory` in megabytes for each core, `ncpus`, `partition`, `account` and `qos`.
#'
#' @section SBAMS:
#' `ssmr sbams` takes `-d -g -p -o -ens -abf -b -r -meta -fm -ga -scan -n`, with the defaults of
#' SBAMS. A link to the command that is named `sbams_mvlr` or `sbams_sslr` does the same. It prints
#' the layout of `sbams_sslr` if the data have subgroups, and otherwise that of the paper's
#' `sbams_mvlr`; for `-ga` as FM-QTL's `sbams_mvlr` prints it, add `-fmqtl`. It differs in this:
#' * The probabilities are those of [ssmr()], and both columns of inclusion probabilities hold the
#'   same one. It lists what has a probability of at least one in `-r`, and at most 1,000 models.
#' * A hundred steps of `-b` or `-r` are one iteration of each of four chains, whose path is not
#'   printed.
#' * The weights of a `config` line are scaled to sum to one.
#' * The status is 0 on success.
#'
#' @param args The words of the command line.
#' @return The exit status, invisibly: 0 for success, 2 for a faulty command line, 130 after Ctrl-C,
#'   and 1 for any other error.
#' @seealso `vignette("pipelines")`
#' @examples
#' if (requireNamespace("optparse", quietly = TRUE)) {
#'   files <- ssmr_simulate_study(tempfile(), genes = 5, seed = 1)
#'   out <- tempfile()
#'   ssmr_command(c(
#'     "map", "--out", out, "--genotypes", files$genotypes,
#'     "--responses", paste0(names(files$responses), "=", files$responses)
#'   ))
#'   list.files(out)
#' }
#' @export
ssmr_command <- function(args = commandArgs(TRUE)) {
  status <- tryCatch(
    withCallingHandlers(
      {
        run_command(args)
        0L
      },
      warning = function(warning) {
        say_paragraph("warning", conditionMessage(warning))
        tryInvokeRestart("muffleWarning")
      }
    ),
    error = function(error) {
      usage <- inherits(error, "ssmr_error_usage")
      known <- intersect(args[1L], names(command_makers()))
      hint <- if (usage) sprintf("See `%s --help`.", paste(c("ssmr", known), collapse = " "))
      say_paragraph("error", c(conditionMessage(error), hint))
      1L + usage
    },
    interrupt = function(interrupt) {
      say_paragraph("error", "Interrupted.")
      130L
    }
  )
  invisible(status)
}

# One line, so that a log can be searched.
say_paragraph <- function(kind, texts) {
  text <- gsub("\n+(i )? *", " ", paste(texts, collapse = " "), useBytes = TRUE)
  cat("ssmr: ", kind, ": ", text, "\n", sep = "", file = stderr())
}

command_makers <- function() {
  list(
    learn = learn_command, map = map_command, locus = locus_command, coloc = coloc_command,
    report = report_command, scan = scan_command, export = export_command,
    weights = weights_command, sbams = sbams_command
  )
}

run_command <- function(args) {
  if (!is.character(args) || anyNA(args)) {
    refuse_argument("args", "the words of a command line", args)
  }
  if ("--version" %in% args) {
    return(writeLines(paste("ssmr", getNamespaceVersion("ssmr"))))
  }
  asks_help <- any(args %in% c("--help", "-h"))
  if (!args[1L] %in% names(command_makers())) {
    if (asks_help) {
      return(writeLines(overview_lines()))
    }
    refuse_usage(sprintf("The first word must be one of %s.", toString(names(command_makers()))))
  }
  command <- command_makers()[[args[1L]]]()
  if (asks_help) {
    return(writeLines(help_lines(command)))
  }
  need_package("optparse", "The command")
  command$run(parse_words(args[-1L], command))
}

overview_lines <- function() {
  commands <- lapply(command_makers(), function(make) make())
  about <- Map(function(command, name) {
    strwrap(command$about, 70L, initial = sprintf("  %-8s", name), prefix = strrep(" ", 10L))
  }, commands, names(commands))
  c(
    "Usage: ssmr COMMAND [FLAGS]", "", "Bayesian fine-mapping across tissues, traits and cohorts.",
    "", "Commands:", unlist(about, use.names = FALSE), "", "Examples:",
    paste0("  ", c(commands$learn$examples, commands$map$examples, commands$report$examples)), "",
    "`ssmr COMMAND --help` lists its flags, and `ssmr --version` gives the version."
  )
}
