# A job on each of a study's genes, in which one gene's fault does not stop the others.

# The seed follows the gene's name, so neither the other genes nor the workers change its result.
gene_seeds <- function(genes, seed) {
  hashes <- fingerprint(lapply(enc2utf8(bare_gene(genes)), list, seed))
  strtoi(substr(hashes, 1L, 7L), 16L)
}

# For each gene: the `value` of `job(data, place)` or the `error`, and its `warnings` as one text.
# The study's responses are in memory. `tick` is called after each gene.
for_each_gene <- function(study, places, job, tick) {
  outcomes <- lapply(split(places, neighbourhoods(study$genes, places)), function(neighbours) {
    # After a fault each gene reads its own window, so that only those with the fault fail.
    span <- if (length(neighbours) > 1L) attempt(read_span(study, neighbours), study)$value
    lapply(neighbours, function(place) {
      outcome <- attempt(
        job(new_locus(study, place, if (is.null(span)) read_span(study, place) else span), place),
        study
      )
      tick()
      outcome
    })
  })
  do.call(c, unname(outcomes))
}

# Runs of genes whose windows overlap, and together span at most twice the first. They share a read.
neighbourhoods <- function(genes, places) {
  chrom <- bare_chromosome(genes$chrom[places])
  start <- genes$window_start[places]
  end <- genes$window_end[places]
  first <- rep(1L, length(places))
  for (i in seq_along(places)[-1L]) {
    lead <- first[i - 1L]
    near <- chrom[i] == chrom[lead] && start[i] <= end[lead] &&
      end[i] <= 2 * end[lead] - start[lead]
    first[i] <- if (near) lead else i
  }
  first
}

# Only our own errors are the gene's. Others, such as a lack of memory or a time limit, and a file
# that has gone, would not recur on a second try, so they stop the run.
attempt <- function(code, study) {
  warnings <- NULL
  old <- options(ssmr.progress = FALSE)
  on.exit(options(old))
  outcome <- withCallingHandlers(
    tryCatch(list(value = code), ssmr_error = function(error) list(error = error)),
    ssmr_warning = function(warning) {
      warnings <<- c(warnings, first_line(warning))
      invokeRestart("muffleWarning")
    },
    ssmr_message = function(message) invokeRestart("muffleMessage")
  )
  if (inherits(outcome$error, "ssmr_error_file")) {
    check_unchanged(study)
  }
  outcome$warnings <- if (is.null(warnings)) NA_character_ else paste(warnings, collapse = " ")
  outcome
}

first_line <- function(condition) {
  sub("\n.*", "", conditionMessage(condition))
}
