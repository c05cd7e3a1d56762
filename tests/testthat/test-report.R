# The report of a study.

local_report <- function(results, ..., env = parent.frame()) {
  needs_packages("htmltools")
  ssmr_report(results, withr::local_tempfile(fileext = ".html", .local_envir = env), ...)
}

page_text <- function(page) {
  paste(readLines(page, encoding = "UTF-8", warn = FALSE), collapse = "\n")
}

expect_says <- function(page, ...) {
  text <- gsub(" +", " ", gsub("(<[^>]*>|\\s)+", " ", page_text(page)))
  for (phrase in c(...)) expect_true(grepl(phrase, text, fixed = TRUE), label = phrase)
}

stored_folder <- function(version) test_path("stored", paste0("format-", version))

browser_tools <- "
  const all = (selector) => [...document.querySelectorAll(selector)];
  const column = (i) => all('#signal-table tbody tr').map((row) => row.cells[i].textContent);
  const count = () => document.getElementById('signal-count').textContent;
  const search = (text) => {
    const box = document.getElementById('signal-search');
    box.value = text;
    box.dispatchEvent(new Event('input'));
  };"

test_that("a moved folder alone gives the counts and the data, and a table to search and sort", {
  files <- local_files(genes = 45, donors = 80, variants = 15, covariates = 0)
  edit_table(files$responses[[1]], function(table) {
    names(table)[ncol(table)] <- "stranger"
    table
  })
  out <- withr::local_tempfile()
  study <- ssmr_study(files$genotypes, files$responses[1])
  moved <- withr::local_tempfile()
  suppressWarnings(ssmr_map(study, out = out, control = ssmr_control(0.05)))
  file.rename(out, moved)
  unlink(unlist(files[c("genotypes", "responses")]))
  page <- local_report(moved, genes = 1)

  results <- ssmr_results(moved)
  counts <- summary(results)
  expect_says(
    page, "Genes fitted 45", paste("95% credible sets", counts$sets),
    paste("at 5% false discoveries", counts$significant),
    paste("with a variant", counts$eqtl_genes),
    "blood 79 45 0", "1 donor no genotypes blood stranger", "There is one tissue",
    "estimated from their Bayes"
  )
  expect_false(grepl(dirname(out), page_text(page), fixed = TRUE))

  signals <- ssmr_signals(results)
  sets <- ssmr_credible_sets(results)
  member <- sets[!sets$variant %in% signals$lead, ][1, ]
  short <- intersect(paste0("gene", 1:4), signals$gene)[1]
  seen <- in_browser(page, c(browser_tools, sprintf("
    const lines = [count(), all('#signal-table a')[0].textContent];
    lines.push(document.querySelector(all('#signal-table a')[0].hash + ' h3').textContent);
    document.getElementById('signal-next').click();
    lines.push(count());
    search('%s'); lines.push(column(0)[0]);
    search('%s'); lines.push(column(0).join());
    search('no such gene'); lines.push(count(), column(0).length);
    search('');
    all('#signal-table th button').find((button) => button.textContent === 'Effect').click();
    lines.push(column(2)[0], all('img').filter((image) => image.naturalWidth > 0).length);
    return [...lines, performance.getEntriesByType('resource').length, ...violations, ...errors];
  ", toupper(short), member$variant)))
  top <- signals$gene[which.min(signals$p)]
  expect_equal(seen, c(
    paste("1 to 25 of", nrow(signals)), top, top,
    sprintf("26 to %d of %d", min(50, nrow(signals)), nrow(signals)), short, member$gene,
    "No signal matches", "0", signals$lead[which.min(signals$effect)], "1", "0"
  ))
})

test_that("names from users' files stay text", {
  withr::local_seed(1)
  hostile <- c(
    gene = "</div><script>window.hit=1</script>", tissue = "<img/src=x/onerror=window.hit=1>",
    variant = "\"><b>&amp;'\u00e9\u57fa{gene}%s", donor = "<!--<i>", failed = "<u>flat</u>"
  )
  X <- common_genotypes(60, 3)
  colnames(X)[1] <- hostile[["variant"]]
  files <- vapply(1:2, env = environment(), function(tissue, env) {
    write_lines(env = env, c(
      paste(c("#chr", "start", "end", "gene", rownames(X), hostile[["donor"]]), collapse = "\t"),
      paste(c(1, 99, 100, hostile[["gene"]], 2 * X[, 1] + rnorm(60), 0), collapse = "\t"),
      paste(c(1, 99, 100, hostile[["failed"]], numeric(61)), collapse = "\t")
    ))
  }, "")
  names(files) <- c(hostile[["tissue"]], "tab\tand\nline")
  variants <- data.frame(variant = colnames(X), chrom = "1", pos = 1:3 * 100)
  results <- suppressWarnings(ssmr_map(ssmr_study(X, files, variants = variants)))
  page <- local_report(results, genes = hostile[c("gene", "failed")])
  seen <- in_browser(page, c(browser_tools, "
    search('<SCRIPT> &amp;');
    return [
      column(0)[0], column(2)[0], column(0).length, all('article h3')[0].textContent,
      all('img')[1].alt, window.hit, all('b, i, u, img:not([src^=data])').length,
      violations.length + errors.length, document.getElementById('data').textContent,
      document.getElementById('warnings').textContent, all('article .alert')[0].textContent
    ];"))
  gene <- hostile[["gene"]]
  expect_equal(seen[1:8], c(
    gene, hostile[["variant"]], "1", gene, paste("The locus plot of", gene), "undefined", "0", "0"
  ))
  for (name in hostile[c("tissue", "donor")]) expect_match(seen[9], name, fixed = TRUE)
  expect_match(seen[10], hostile[["failed"]], fixed = TRUE)
  expect_match(seen[11], ssmr_genes(results)$reason[2], fixed = TRUE)
  expect_equal(as_page_text(c("a\xffb", NA)), c("a<ff>b", ""))
})

test_that("folders of earlier releases give a report, and are not changed", {
  before <- folder_sums(test_path("stored"), all = TRUE)
  page <- local_report(stored_folder(1), genes = 1)
  expect_says(page, "kept no best models", "does not record what was read", "was learned from")
  expect_match(page_text(page), "The locus plot of")
  expect_says(local_report(stored_folder(2), genes = 0), "No gene is plotted", "with a variant")
  expect_equal(folder_sums(test_path("stored"), all = TRUE), before)
})

test_that("summary statistics have loci and traits, and sharing may be unsupported", {
  files <- ssmr_simulate_sumstats(withr::local_tempfile(), loci = 1, seed = 1)
  results <- ssmr_map(ssmr_sumstats_study(files$tables, ld = files$panel), min_pip = 0.01)
  class(results) <- c("unshared", class(results))
  registerS3method("plot", "unshared", function(x, ...) abort("unsupported", "No common traits."))
  results$tissues <- "other"
  results$genes$group <- "extra"
  expect_says(
    local_report(results), "Loci fitted 1", "Columns of LDL", "No common traits.",
    "kept only variants from 0.01"
  )
})

test_that("runs without signals, without a fitted gene, or unfinished say so", {
  withr::local_seed(2)
  X <- common_genotypes(60, 3)
  null <- ssmr_map(
    window_study(X, list(a = matrix(rnorm(120), 2))), ssmr_prior(inclusion = 1e-5), tempfile()
  )
  expect_says(local_report(null), "No signal reaches", "No gene is plotted", "No gene failed")
  expect_match(page_text(local_report(null, genes = "g2")), "The locus plot of g2")
  failed <- suppressWarnings(ssmr_map(window_study(X, list(a = matrix(1, 1, 60)))))
  expect_says(local_report(failed), "Genes fitted 0", "Genes that failed 1", failed$genes$reason)

  unlink(finish_mark(null$path))
  for (left in 1:0) {
    unlink(batch_path(null$path, sprintf("%06d", left + 1), "signals"))
    page <- withr::local_tempfile()
    expect_warning(ssmr_report(null$path, page), class = "ssmr_warning_unfinished")
    expect_says(page, sprintf("has %d of its 2 genes", left))
  }
})

test_that("only a report is replaced, and bad arguments are refused", {
  withr::local_seed(3)
  study <- window_study(common_genotypes(40, 3), list(a = matrix(rnorm(40), 1)))
  results <- ssmr_map(study, ssmr_prior(inclusion = 1e-5), tempfile())
  page <- local_report(results)
  cat("stale", file = page, append = TRUE)
  expect_identical(ssmr_report(results, page), page)
  expect_false(grepl("stale", page_text(page)))

  before <- folder_sums(results$path, all = TRUE)
  other <- write_lines("<!DOCTYPE html>")
  taken <- c(other, write_lines(character()), results$path, file.path(results$path, "genes.tsv"))
  for (path in taken) expect_error(ssmr_report(results, path), class = "ssmr_error_conflict")
  expect_equal(readLines(other), "<!DOCTYPE html>")
  expect_equal(folder_sums(results$path, all = TRUE), before)

  expect_error(ssmr_report(results, file.path(tempfile(), "a.html")), class = "ssmr_error_output")
  expect_error(ssmr_report(tempfile(), page), class = "ssmr_error_file")
  bad <- list(
    list(study, page), list(results, NA), list(results, page, -1), list(results, page, 1.5),
    list(results, page, "g9"), list(results, page, NULL), list()
  )
  for (given in bad) expect_error(do.call(ssmr_report, given), class = "ssmr_error_argument")
})

test_that("a lead's plotted effects are its moments given that it is causal", {
  effects <- data.frame(
    variant = "v", subgroup = "all", response = c("a", "b"), probability = c(0.25, NA),
    mean = c(0.25 * 2, NA), sd = c(sqrt(0.25 * (4 + 0.09) - 0.25), NA)
  )
  given <- lead_effects_given(
    data.frame(lead = "v", signal = 2L), data.frame(variant = "v", pip = 0.25), effects
  )
  expect_equal(as.list(given[c("mean", "sd", "acts")]), list(mean = 2, sd = 0.3, acts = TRUE))
})
