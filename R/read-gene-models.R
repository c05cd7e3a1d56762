# The genes of a stretch of the genome with their exons, for a figure.

# A row for each part of a gene: its `gene`, `chrom`, `start`, `end` and `strand`, whether it is an
# `exon`, and whether it is `typed` at all; if not, it is a whole gene. A file is read only within
# the `stretches` of an axis.
read_gene_parts <- function(genes, stretches) {
  if (is_path(genes)) {
    return(read_gene_file(genes, take_table(stretches, !stretches$chrom %in% c(NA, ""))))
  }
  if (methods::is(genes, "GRangesList")) {
    ranges <- unlist(genes, use.names = FALSE)
    names <- rep(names(genes), lengths(genes))
    genes <- new_table(granges_table(ranges)[1:4], gene = names, type = rep("exon", length(names)))
  } else if (methods::is(genes, "GenomicRanges")) {
    about <- as.list(S4Vectors::mcols(genes))
    names <- about[intersect(c(symbol_headers, "gene", "Name", "gene_id"), names(about))]
    names <- Reduce(first_known, lapply(c(names, list(names(genes))), as.vector))
    genes <- new_table(granges_table(genes)[1:4], gene = names, type = about[["type"]])
  }
  if (!is.data.frame(genes) || !all(c("gene", "start", "end") %in% names(genes))) {
    refuse_argument(
      "genes", "a GTF, a GRanges of named genes, or a data frame with `gene`, `start` and `end`",
      genes
    )
  }
  if (nrow(genes) > 0L) {
    check_numbers(genes$start, "genes$start", "finite numbers")
    check_numbers(genes$end, "genes$end", "at least `genes$start`", function(x) x >= genes$start)
  }
  text <- function(name) rep_len(as.character(c(as.vector(genes[[name]]), NA)), nrow(genes))
  new_table(
    gene = replace(text("gene"), is.na(genes$gene), ""), chrom = bare_chromosome(text("chrom")),
    start = as.double(genes$start), end = as.double(genes$end), strand = text("strand"),
    exon = text("type") %in% "exon", typed = !is.na(text("type"))
  )
}

read_gene_file <- function(path, stretches) {
  if (nrow(stretches) == 0L) {
    abort("argument", "`genes` in a file need the variants' chromosomes and positions.")
  }
  bind_tables(Map(function(chrom, from, to) {
    cells <- read_text(wrap__read_annotation_within, path, chrom, c(from, to))
    fields <- matrix(cells$fields, 5L)
    new_table(
      gene = fields[1L, ], chrom = rep(chrom, ncol(fields)), start = as.double(fields[4L, ]),
      end = as.double(fields[5L, ]), strand = fields[3L, ], exon = fields[2L, ] == "exon",
      typed = rep(TRUE, ncol(fields))
    )
  }, stretches$chrom, stretches$from, stretches$to))
}
