# Sources of responses: the genes and donors of one tissue, and their values on demand.
#
# A source is plain data, so that it can be saved and sent to workers. It has `genes`, `donors`
# and `files`, and either the `lines` of the genes in a file of `bytes`, or `values` in memory.

new_response_source <- function(genes, donors, files = NULL, ...) {
  structure(list(genes = genes, donors = donors, files = files, ...), class = "ssmr_responses")
}

# `columns` has `gene`, `chrom`, `start`, `end` and `strand`; its first base is numbered `origin`.
gene_table <- function(columns, origin, refuse) {
  gene <- as_names(columns$gene)
  if (length(gene) == 0L) {
    refuse("It has no genes.")
  }
  check_row_names(gene, "gene", refuse, key = bare_gene(gene))
  new_table(gene = gene, check_ranges(columns, origin, refuse), strand = columns$strand)
}

# Donors head columns, so a fault among them is on no row but the header's.
check_donors <- function(donors, refuse, row = NA_integer_) {
  if (length(donors) == 0L) {
    refuse("It names no samples.", row)
  }
  check_row_names(as_names(donors), "sample", function(reason, ...) refuse(reason, row))
}

open_bed_file <- function(path) {
  if (grepl("[.][bv]cf([.]b?gz)?$", path, ignore.case = TRUE)) {
    refuse_file(path, NA, "`responses` takes phenotype BED files; a VCF is for `genotypes`.")
  }
  index <- read_text(wrap__index_phenotypes, path)
  new_response_source(
    gene_table(index, 0, new_refusal("the responses", path, index$line)),
    check_donors(index$donors, new_refusal("the responses", path, index$header_line), 1L),
    normalizePath(path), lines = index$line, bytes = file.size(path)
  )
}

# A matrix of donors by the genes at `rows` of `source$genes`.
read_responses <- function(source, rows) {
  rows <- as.integer(rows)
  stopifnot(!anyNA(rows), rows >= 1L, rows <= nrow(source$genes))
  path <- source$files
  if (is.null(path)) {
    return(source$values[, rows, drop = FALSE])
  }
  if (file.size(check_file(path)) != source$bytes) {
    refuse_file(path, NA, "The file has changed since it was first read.")
  }
  wanted <- sort(unique(rows))
  # Any doubt about the file's end was voiced when it was opened.
  values <- run_engine(
    wrap__read_phenotypes, check_file(path), source$donors, source$lines[wanted],
    source$genes$gene[wanted], path = path
  )$content
  values[is.na(values)] <- NA
  dim(values) <- c(length(source$donors), length(wanted))
  if (identical(rows, wanted)) values else values[, match(rows, wanted), drop = FALSE]
}

# A source in memory with just the genes at `rows`.
hold_responses <- function(source, rows) {
  values <- read_responses(source, rows)
  new_response_source(take_table(source$genes, rows), source$donors, values = values)
}
