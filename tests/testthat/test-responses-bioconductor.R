counts <- matrix(1:6, 2, dimnames = list(c("a", "b"), c("s1", "s2", "s3")))

experiment <- function(ranges = GenomicRanges::GRanges(c("chr1:100-200:+", "chr2:5-9:-"))) {
  SummarizedExperiment::SummarizedExperiment(
    list(counts = counts, halves = counts / 2), rowRanges = stats::setNames(ranges, c("a", "b"))
  )
}

test_that("an experiment gives what a file gives, and may be listed beside one", {
  needs_packages("SummarizedExperiment")
  path <- write_lines(c(
    "#chr start end pid gid strand s1 s2 s3", "chr1 99 200 a . + 1 3 5", "chr2 4 9 b . - 2 4 6"
  ))
  sources <- open_responses(list(blood = experiment(), muscle = path))
  expect_identical(sources$blood, replace(hold_responses(sources$muscle, 1:2), "assay", "counts"))
  for (assay in list("halves", 2)) {
    expect_identical(read_responses(open_responses(experiment(), assay)$y, 2), cbind(c(1, 2, 3)))
  }
  expect_error(open_responses(experiment(), "tpm"), "halves", class = "ssmr_error_argument")
  expect_error(
    open_responses(SummarizedExperiment::SummarizedExperiment(counts)), "no ranges",
    class = "ssmr_error_data"
  )
})

test_that("a gene spans its exons, which must share a chromosome", {
  needs_packages("SummarizedExperiment")
  exons <- function(...) {
    all <- GenomicRanges::GRanges(c("chr1:300-400:-", "chr1:100-200:-", ...))
    experiment(S4Vectors::split(all, c(1, 1, 2, 2)))
  }
  genes <- open_responses(exons("chr2:1-5:+", "chr2:8-9:-"))$y$genes
  expect_identical(genes[-1], data.frame(
    chrom = c("chr1", "chr2"), start = c(100, 1), end = c(400, 9), strand = c("-", "*")
  ))
  expect_error(open_responses(exons("chr2:1-5", "chr3:8-9")), "\"b\"", class = "ssmr_error_data")
})

test_that("a MultiAssayExperiment names donors by its map, and refuses replicates", {
  needs_packages("MultiAssayExperiment")
  collect <- function(primary) {
    map <- data.frame(
      assay = factor(rep(c("blood", "muscle"), 3:2)), primary = primary,
      colname = c("s3", "s1", "s2", "s1", "s2")
    )
    MultiAssayExperiment::MultiAssayExperiment(
      list(blood = experiment(), muscle = experiment()[, 1:2]),
      data.frame(age = 1:3, row.names = c("0012", "d2", "d3")), map
    )
  }
  sources <- open_responses(collect(c("0012", "d2", "d3", "d3", "0012")))
  expect_identical(
    lapply(sources, `[[`, "donors"), list(blood = c("d2", "d3", "0012"), muscle = c("d3", "0012"))
  )
  expect_identical(read_responses(sources$blood, 1), cbind(c(1, 3, 5)))
  expect_error(
    open_responses(collect(c("0012", "d2", "d3", "d3", "d3"))), "\"muscle\" has replicates.*d3",
    class = "ssmr_error_data"
  )
})

test_that("a GRanges gives ranges, named by a column or by its names", {
  needs_packages("GenomicRanges")
  ranges <- GenomicRanges::GRanges(c(a = "chr1:1-10", b = "X:6-20"))
  expected <- data.frame(chrom = c("chr1", "X"), start = c(1, 6), end = c(10, 20))
  expect_identical(read_ranges(ranges, "regions"), cbind(expected, name = c("a", "b")))
  expect_identical(read_ranges(unname(ranges), "regions"), cbind(expected, name = NA_character_))
  ranges$gene <- c("g", "h")
  expect_identical(read_ranges(ranges, "regions")$name, c("g", "h"))
})
