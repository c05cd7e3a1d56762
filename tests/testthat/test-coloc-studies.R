files <- local_files(genes = 20, donors = 400, gwas = 1e5)
symbols <- with(read_bed(files$responses[[1]]), data.frame(
  gene_id, gene_name = paste0("<i>", toupper(gene_id)), chrom = `#chr`, start = end, end
))
study <- files_study(files, positions = symbols)
loci <- suppressMessages(
  ssmr_sumstats_study(c(LDL = files$gwas), files$genotypes, ld_samples = Inf)
)
quick <- ssmr_control(0.03)
qtl <- ssmr_map(study, out = withr::local_tempfile(), control = quick)
gwas <- suppressMessages(ssmr_map(loci, out = withr::local_tempfile(), control = quick))
table <- ssmr_coloc(gwas, qtl)
plain <- function(table) as_table(lapply(table[names(table) != "symbol"], identity))

test_that("two folders name true genes, and give what their fits give", {
  true <- with(files$truth, paste(gene, response)[variant %in% files$causal])
  called <- with(table, paste(gene, response)[which(shared > 0.9)])
  expect_gt(length(called), 0)
  expect_equal(setdiff(called, true), character())
  expect_equal(table$symbol, paste0("<i>", toupper(table$gene)))
  genes <- ssmr_genes(qtl)
  fits <- Map(function(gene, seed) {
    ssmr(ssmr_locus(study, gene), control = quick, seed = seed)
  }, genes$gene, genes$seed)
  expect_equal(plain(ssmr_coloc(gwas$path, fits)), plain(table))
  expect_equal(plain(ssmr_coloc(gwas, ssmr_map(study, control = quick))), plain(table))
})

test_that("only the digests of genes near the locus are read", {
  copy <- withr::local_tempdir()
  file.copy(file.path(qtl$path, "store"), copy, recursive = TRUE)
  fit <- suppressMessages(ssmr(ssmr_locus(loci, loci$genes$gene[1]), seed = 1))
  far <- qtl$genes$window_start > loci$genes$window_end[1]
  expect_gt(sum(far), 0)
  for (path in c(
    batch_path(copy, qtl$batch[far], "digests"), batch_path(copy, qtl$batch, "variants")
  )) {
    writeLines("spoilt", path)
  }
  expect_equal(plain(ssmr_coloc(fit, copy)), plain(ssmr_coloc(fit, qtl)))
})

test_that("a folder without digests serves, and says what it lacks", {
  copy <- withr::local_tempdir()
  file.copy(file.path(qtl$path, "store"), copy, recursive = TRUE)
  unlink(batch_path(copy, qtl$batch, "digests"))
  expect_message(older <- ssmr_coloc(gwas, copy), "lacks", class = "ssmr_message_older")
  expect_equal(plain(older), plain(table), tolerance = 1e-3)
  for (folder in list.files(test_path("stored"), "^format-[0-9]$", full.names = TRUE)) {
    own <- suppressMessages(ssmr_coloc(folder, folder))
    expect_equal(own$gene[1], own$locus[1])
    expect_gt(own$shared[1], 0.5)
  }
})

points_of <- function(plot) {
  ggplot2::layer_data(
    plot, which(vapply(plot$layers, function(own) inherits(own$geom, "GeomPoint"), NA))[1]
  )
}

test_that("the figure draws each study's statistics, with LD where it is at hand", {
  row <- table[1, ]
  scan <- ssmr_scan(ssmr_locus(study, row$gene), max_configs = 1)
  z <- scan[[paste0("estimate_", row$response)]] / scan[[paste0("se_", row$response)]]
  stored <- plot(table)
  expect_equal(
    sort(points_of(stored[[2]][[1]])$y),
    sort(z[scan$variant %in% ssmr_pip(gwas, row$locus)$variant]), tolerance = 0.01
  )
  whole <- plot(table, row$symbol, row$response, study = list(loci, study))
  unknown <- function(figure) mean(points_of(figure[[1]][[2]])$colour == ld_classes[["Unknown"]])
  expect_gt(unknown(stored), 0.5)
  expect_equal(unknown(whole), 0)
  tiles <- ggplot2::layer_data(plot(table, type = "heatmap"))
  expect_equal(nrow(tiles), sum(table$lead == row$lead))
  expect_error(plot(table, "nope"), "gene", class = "ssmr_error_argument")
  expect_error(plot(table[1:3]), class = "ssmr_error_argument")
})

test_that("a conditional view takes the other signal out", {
  ld <- chain_ld()
  z <- drop(ld[, c(20, 26)] %*% c(12, 9))
  view <- fit_view(ssmr(quiet_sumstats(z = z, ld = ld, n = 1e7), seed = 1), "y")
  given <- conditional_scores(view)
  r <- ld[20, 26]
  expect_equal(given[[match(26, view$leads)]][26], 9 * sqrt(1 - r^2), tolerance = 0.01)
  expect_true(is.na(given[[match(26, view$leads)]][20]))
  figure <- plot(table, type = "conditional", study = list(loci, study))
  expect_s3_class(patchwork::patchworkGrob(figure), "gtable")
})

test_that("a GTF, a GFF3 and a GRanges give the same genes and exons", {
  needs_packages("GenomicRanges")
  parts <- data.frame(
    chrom = c("chr1", "chr1", "chr1", "chr2"), type = c("gene", "exon", "exon", "gene"),
    start = c(500, 500, 2500, 500), end = c(3000, 900, 3000, 900), gene_name = c("A", "A", "A", "B")
  )
  file <- function(ending, attributes) {
    path <- withr::local_tempfile(fileext = ending, .local_envir = parent.frame(2))
    writeLines(
      with(parts, paste(chrom, ".", type, start, end, ".", "+", ".", attributes, sep = "\t")), path
    )
    path
  }
  sources <- list(
    file(".gtf", sprintf("gene_id \"id\"; gene_name \"%s\";", parts$gene_name)),
    file(
      ".gff3", c("ID=gene:1;Name=A", "Parent=gene:1;Name=e1", "Parent=gene:1", "ID=gene:2;Name=B")
    ),
    GenomicRanges::makeGRangesFromDataFrame(parts, keep.extra.columns = TRUE)
  )
  fit <- withr::with_seed(1, planted_fit(20, c(y = 9)))
  for (genes in sources) {
    track <- plot(fit, genes = genes, ld = FALSE)[[2]]
    layers <- lapply(seq_along(track$layers), ggplot2::layer_data, plot = track)
    expect_equal(unlist(lapply(layers, `[[`, "label")), "A")
    expect_equal(unlist(lapply(layers, `[[`, "xmin")), c(500, 2500))
  }
})

test_that("the command writes the table, and the report has it with symbols as text", {
  needs_packages("htmltools")
  out <- withr::local_tempfile()
  expect_runs("coloc", "--gwas", gwas$path, "--qtl", qtl$path, "--out", out)
  expect_equal(read.delim(out)$shared, table$shared, tolerance = 1e-5)
  expect_stops(1L, "exists", "coloc", "--gwas", gwas$path, "--qtl", qtl$path, "--out", out)
  page <- withr::local_tempfile()
  expect_runs("report", "--results", qtl$path, "--gwas", gwas$path, "--file", page, "--genes", "1")
  text <- paste(readLines(page, warn = FALSE), collapse = "\n")
  expect_match(
    sub("<section id=\"warnings.*", "", text), paste0("&lt;i&gt;", toupper(table$gene[1]))
  )
  expect_false(grepl("<i>", text, fixed = TRUE))
  rows <- strsplit(
    strsplit(sub(".*id=\"signal-rows\"[^>]*>([^<]*)<.*", "\\1", text), "\n")[[1]], "\t"
  )
  expect_false(is.unsorted(as.double(vapply(rows, `[`, "", 7)) < 0.95))
})
