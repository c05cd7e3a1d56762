# Small genome-wide studies, in real files.

local_files <- function(..., seed = 1, env = parent.frame()) {
  ssmr_simulate_study(withr::local_tempfile(.local_envir = env), ..., seed = seed)
}

files_study <- function(files, ...) {
  ssmr_study(files$genotypes, files$responses, files$covariates, ...)
}

read_bed <- function(path) {
  utils::read.delim(path, check.names = FALSE)
}

# Rewrites a tab-separated file through a function of its table.
edit_table <- function(path, edit) {
  table <- edit(read_bed(path))
  connection <- if (endsWith(path, ".gz")) gzfile(path, "w") else file(path, "w")
  on.exit(close(connection))
  utils::write.table(table, connection, sep = "\t", quote = FALSE, row.names = FALSE)
}

# The checksums of the tables that a folder offers, or of all its files.
folder_sums <- function(out, all = FALSE) {
  names <- list.files(out, if (!all) "[.]tsv", recursive = all, all.files = all, no.. = TRUE)
  stats::setNames(tools::md5sum(file.path(out, names)), names)
}

# The shell command that runs some R code with this package, in another process.
r_command <- function(code, env = parent.frame()) {
  script <- write_lines(c(
    sprintf(".libPaths(%s)", paste(deparse(.libPaths()), collapse = "")),
    "library(ssmr)", "options(ssmr.progress = FALSE)", deparse(code)
  ), env)
  paste(shQuote(file.path(R.home("bin"), "Rscript")), "--vanilla", shQuote(script))
}

wait_until <- function(done, seconds = 120) {
  deadline <- Sys.time() + seconds
  while (!done()) {
    stopifnot("Waited too long" = Sys.time() < deadline)
    Sys.sleep(0.005)
  }
}

# A study in which every gene has all of `X` in its window. `tissues` are genes by donors.
window_study <- function(X, tissues, ..., env = parent.frame()) {
  files <- vapply(tissues, function(values) {
    write_lines(env = env, c(
      paste(c("#chr", "start", "end", "gene", rownames(X)), collapse = "\t"),
      paste(1, 999, 1000, paste0("g", seq_len(nrow(values))),
            apply(values, 1, paste, collapse = "\t"), sep = "\t")
    ))
  }, "")
  variants <- data.frame(variant = colnames(X), chrom = "1", pos = 100 * seq_len(ncol(X)))
  ssmr_study(X, files, variants = variants, ...)
}
