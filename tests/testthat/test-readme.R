test_that("the README's code runs as it stands, in one folder", {
  path <- test_path("..", "..", "README.md")
  skip_if_not(file.exists(path), "The README is not installed")
  needs_packages("optparse", "htmltools")
  lines <- readLines(path)
  fences <- matrix(grep("^```", lines), 2)
  blocks <- apply(fences, 2, function(ends) lines[(ends[1] + 1):(ends[2] - 1)], simplify = FALSE)
  withr::local_dir(withr::local_tempdir())
  withr::local_pdf(NULL)

  code <- parse(text = unlist(blocks[lines[fences[1, ]] == "```r"]))
  expect_no_warning(printed <- suppressMessages(capture.output(
    source(exprs = code, local = new.env(), print.eval = TRUE)
  )))
  expect_match(printed, "<ssmr_coloc>", all = FALSE)

  writeLines(unlist(Filter(function(block) any(startsWith(block, "ssmr ")), blocks)), "readme.sh")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  expect_equal(system2("sh", c("-e", "readme.sh"), stdout = FALSE, stderr = FALSE), 0)
  expect_true(all(file.exists(c("genes.tsv", "eqtls.vcf.gz", "eqtls.html"))))
})
