# Every reader against the ways in which files are saved and cut.

donors <- c("0012", "d2", "d3", "d4", "d5", "d6")
measures <- function(seed) sprintf("%.4f", sin(seed * seq_along(donors)))

# For each reader: a small file as rows of cells, and whether it has a header.
readers <- list(
  phenotypes = list(
    rows = list(
      c("#chr", "start", "end", "phenotype_id", donors),
      c("chr1", "99", "100", "gene a", measures(1)), c("chr1", "199", "300", "b", measures(2)),
      c("chr2", "0", "1", "c", measures(3))
    ),
    read = function(path) hold_responses(open_responses(c(t = path))$t, 3:1)
  ),
  matrix = list(
    rows = list(
      c("phenotype_id", donors), c("gene a", measures(1)), c("b", measures(2)), c("c", measures(3))
    ),
    read = function(path) {
      positions <- read_positions(data.frame(gene = c("gene a", "b", "c"), chrom = 1, tss = 1:3))
      hold_responses(open_responses(c(t = path), positions = positions)$t, 3:1)
    }
  ),
  dosages = list(
    rows = c(list(c("CHROM", "POS", "REF", "ALT", donors)), lapply(1:3, function(i) {
      c("chr1", i, "A", "T", sub("-", "", measures(i)))
    })),
    read = all_genotypes
  ),
  covariates = list(
    rows = list(
      c("ID", donors), c("site", rep(c("north west", "south"), 3)), c("PC 1", measures(1)),
      c("PC2", measures(2))
    ),
    read = function(path) read_covariates(path, donors, "covariates")
  ),
  plink = list(
    rows = c(list(c("#FID", "IID", "PC 1", "PC2")), Map(c, "f", donors, measures(1), measures(2))),
    read = function(path) unname(read_covariates(path, donors, "covariates"))
  ),
  labels = list(
    rows = c(list(c("donor", "population")), Map(c, donors, c("north west", "south"))),
    read = read_labels
  ),
  ranges = list(
    rows = list(
      c("chrom", "start", "end", "name"), c("chr1", "0", "10", "a b"), c("X", "5", "20", "c")
    ),
    read = function(path) read_ranges(path, "regions")
  ),
  sumstats = list(
    rows = c(
      list(c("variant_id", "gene_id", "slope", "slope_se")),
      Map(c, paste0("rs", 1:6), "gene a", measures(1), sub("-", "", measures(2)))
    ),
    read = function(path) read_statistics(path, genes = "gene a")
  ),
  sbams = list(
    rows = list(
      c("pheno", "whole blood", measures(1)), c("geno", "rs1", 0, 1, 2, 1, 0, 1),
      c("controlled", "age", measures(2))
    ),
    read = read_sbams, bare = TRUE
  ),
  grid = list(
    rows = Map(c, "0.25", sub("-", "", measures(1))), read = read_sbams_grid, bare = TRUE
  ),
  dap = list(
    rows = Map(c, c("rs 1", paste0("rs", 2:6)), sub("-", "", measures(1))),
    read = read_sbams_prior, bare = TRUE
  ),
  prior = list(
    rows = list(c("pi1", "0.01"), c("config", "0.25", "0.25", "0.5")), read = read_sbams_prior,
    bare = TRUE
  )
)

join <- function(rows, separator = "\t", end = "\n") {
  paste0(vapply(rows, paste, "", collapse = separator), end, collapse = "")
}

quote_all <- function(rows) lapply(rows, function(row) paste0("\"", row, "\""))

gzip <- function(text) {
  path <- withr::local_tempfile()
  connection <- gzfile(path, "wb")
  writeBin(charToRaw(text), connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}

# One block of bgzip is a gzip member whose header gives its size.
bgzip_block <- function(text) {
  body <- gzip(text)[-(1:10)]
  size <- writeBin(length(body) + 17L, raw(), size = 2L, endian = "little")
  c(as.raw(c(31, 139, 8, 4, 0, 0, 0, 0, 0, 255, 6, 0, 66, 67, 2, 0)), size, body)
}

read_bytes <- function(reader, content) {
  path <- withr::local_tempfile()
  writeBin(if (is.raw(content)) content else charToRaw(content), path)
  reader$read(path)
}

saved_forms <- function(rows, bare) {
  text <- join(rows)
  width <- max(lengths(rows))
  padded <- lapply(c(list("Variant data of run 12", ""), rows), function(row) {
    c(row, character(width + 1L - length(row)))
  })
  headed <- if (bare) c(list(paste0("V", seq_len(width))), rows) else rows
  numbers <- c("", seq_along(headed[-1L]))
  list(
    crlf = join(rows, end = "\r\n"), cr = join(rows, end = "\r"),
    bom = c(as.raw(c(0xef, 0xbb, 0xbf)), charToRaw(text)),
    utf16 = c(as.raw(c(0xff, 0xfe)), iconv(text, "UTF-8", "UTF-16LE", toRaw = TRUE)[[1L]]),
    gzip = gzip(text), bgzip = c(bgzip_block(text), bgzip_block("")),
    commas = join(rows, ","), spaced_commas = join(rows, ", "), semicolons = join(rows, ";"),
    decimal_commas = chartr(".", ",", join(rows, ";")),
    quoted = join(quote_all(rows), ","), quoted_spaces = join(quote_all(rows), " "),
    blank_rows = join(rows, end = "\n \n\t\t\n"), trailing_tab = join(rows, end = "\t\n"),
    title = paste0("Variant data of run 12\n\n", text), padded_title = join(padded, ","),
    comment = paste0("# variant and gene, by chr\n", text, "# end\n"),
    total = paste0(text, "Total\n"),
    row_numbers = join(quote_all(Map(c, numbers, headed)), ",")
  )
}

test_that("files as people save them give the clean file's result", {
  for (name in names(readers)) {
    reader <- readers[[name]]
    clean <- read_bytes(reader, join(reader$rows))
    forms <- saved_forms(reader$rows, isTRUE(reader$bare))
    for (form in names(forms)) {
      result <- tryCatch(read_bytes(reader, forms[[form]]), error = conditionMessage)
      expect_identical(result, clean, info = paste(name, form))
    }
  }
})

test_that("a matrix of LD may be saved in every form that adds no rows or columns", {
  reader <- list(read = function(path) open_ld(path)$ld)
  rows <- list(c("a", "b", "c"), c(1, 0.512, -0.125), c(0.512, 1, 0.333), c(-0.125, 0.333, 1))
  clean <- read_bytes(reader, join(rows))
  forms <- saved_forms(rows, FALSE)
  for (form in names(forms)) {
    result <- tryCatch(read_bytes(reader, forms[[form]]), ssmr_error_file = function(error) NULL)
    adds <- form %in% c("title", "padded_title", "total", "row_numbers")
    expect_identical(result, if (!adds) clean, info = form)
  }
})

test_that("headers and keywords may be in another letter case", {
  words <- "#chr|start|end|phenotype_id|donor|population|chrom|name|\\w+_id|slope\\w*|[pg]h?eno|pi1"
  for (reader in readers) {
    text <- join(reader$rows)
    upper <- gsub(sprintf("(%s|config)", words), "\\U\\1", sub("IID", "iid", text), perl = TRUE)
    expect_identical(read_bytes(reader, upper), read_bytes(reader, text))
  }
})

test_that("a full row of totals is not data", {
  totals <- list(
    phenotypes = c("Total", "298", "401", "", measures(4)), plink = c("Total", "", "1.5", "2"),
    covariates = c("Total", as.double(measures(1)) + as.double(measures(2))),
    labels = c("Total", "6"), ranges = c("TOTAL", "5", "30", ""), dap = c("Total", "0.9"),
    sumstats = c("Total", "", "1", "2"), sbams = c("Total:", "", measures(4))
  )
  for (name in names(totals)) {
    reader <- readers[[name]]
    expect_identical(
      read_bytes(reader, join(c(reader$rows, totals[name]))), read_bytes(reader, join(reader$rows)),
      info = name
    )
  }
  expect_error(
    read_bytes(readers$dap, "rs1 0.1\nTotal 0.1\nrs2 0.2\n"), "line 2.*total",
    class = "ssmr_error_file"
  )
})

test_that("a cut archive is an error, also between the blocks of bgzip", {
  for (reader in readers) {
    text <- join(reader$rows)
    cuts <- list(head(gzip(text), -1), head(gzip(text), -12), bgzip_block(text))
    for (cut in cuts) {
      expect_error(read_bytes(reader, cut), "truncated", class = "ssmr_error_file")
    }
  }
})

test_that("a plain file that has lost whole fields of its last row is refused", {
  for (name in setdiff(names(readers), "prior")) {
    reader <- readers[[name]]
    text <- sub("\t[^\t]*\n$", "", join(reader$rows, "\t"))
    expect_error(read_bytes(reader, text), class = "ssmr_error_file", info = name)
  }
})

test_that("a whole file without its last line end gives the clean result", {
  for (reader in readers) {
    text <- join(reader$rows)
    expect_silent(result <- read_bytes(reader, sub("\n$", "", text)))
    expect_identical(result, read_bytes(reader, text))
  }
})

test_that("what cannot be read is refused with its cause", {
  for (reader in readers) {
    text <- join(reader$rows)
    faults <- list(
      "UTF-16" = iconv(text, "UTF-8", "UTF-16LE", toRaw = TRUE)[[1L]],
      "not UTF-8" = c(charToRaw(text), as.raw(c(0xe9, 10))),
      "damaged" = c(as.raw(c(0xef, 0xbf, 0xbf)), charToRaw(text)),
      "workbook" = as.raw(c(0x50, 0x4b, 3, 4, 0)), "quote" = paste0(text, "\"a\n"),
      "no data|No line|empty" = raw()
    )
    for (cause in names(faults)) {
      expect_error(read_bytes(reader, faults[[cause]]), cause, class = "ssmr_error_file")
    }
  }
})

test_that("decimal commas are refused where they are ambiguous", {
  for (name in setdiff(names(readers), c("labels", "ranges"))) {
    reader <- readers[[name]]
    for (separator in c("\t", ",")) {
      text <- chartr(".", ",", join(reader$rows, separator))
      expect_error(read_bytes(reader, text), class = "ssmr_error_file", info = name)
    }
    mixed <- sub(".", ",", join(reader$rows, ";"), fixed = TRUE)
    expect_error(read_bytes(reader, mixed), "one decimal mark", class = "ssmr_error_file")
  }
})
