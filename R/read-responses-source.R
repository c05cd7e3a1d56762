# Sources of responses: the genes and donors of one tissue, and their values on demand.
#
# A source is plain data, so that it can be saved and sent to workers. It has `genes`, `donors` and
# `files`. It stores rows of values: at `lines` of a file of `bytes`, as `values` in memory, or in
# `pieces`, which are sources. Each gene has its own row, unless `members` lists the rows of each.
# Where genes or donors were renamed, `names` and `samples` are those of the file.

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

is_bed_file <- function(path) {
  if (grepl("[.][bv]cf([.]b?gz)?$", path, ignore.case = TRUE)) {
    refuse_file(path, NA, "`responses` takes phenotypes; a VCF is for `genotypes`.")
  }
  read_text(wrap__is_phenotype_bed, path)
}

# The genes of a matrix have only their names so far.
open_phenotype_file <- function(path, bed = TRUE) {
  index <- read_text(wrap__index_phenotypes, path, bed)
  refuse <- new_refusal("the responses", path, index$line)
  source <- new_response_source(
    if (bed) gene_table(index, 0, refuse) else new_table(gene = index$gene),
    check_donors(index$donors, new_refusal("the responses", path, index$header_line), 1L),
    normalizePath(path), lines = index$line, bytes = file.size(path)
  )
  source$groups <- if (length(index$group)) index$group
  source
}

# The stored rows of each of some genes.
members_of <- function(source, rows) {
  if (is.null(source$members)) as.list(as.integer(rows)) else source$members[rows]
}

# The source with other `genes`, each of which has the rows of some of its present ones.
with_genes <- function(source, genes, rows) {
  if (is.null(source$names) && !is.null(source$lines)) {
    source$names <- source$genes$gene
  }
  stored <- unlist(members_of(source, seq_len(nrow(source$genes))))
  source$members <- unname(lapply(rows, function(own) stats::setNames(stored[own], names(own))))
  source$genes <- genes
  source
}

count_stored <- function(source) {
  c(ncol(source$values), nrow(source$piece_rows), length(source$lines))[1L]
}

# A matrix of donors by the members of the genes at `rows` of `source$genes`.
read_responses <- function(source, rows) {
  stopifnot(!anyNA(rows), rows >= 1L, rows <= nrow(source$genes))
  read_stored(source, as.integer(unlist(members_of(source, rows))))
}

read_stored <- function(source, rows) {
  if (is.null(source$files)) {
    return(source$values[, rows, drop = FALSE])
  }
  if (!is.null(source$pieces)) {
    return(read_pieces(source, rows))
  }
  path <- source$files
  if (file.size(check_file(path)) != source$bytes) {
    refuse_file(path, NA, "The file has changed since it was first read.")
  }
  wanted <- sort(unique(rows))
  values <- read_text(
    wrap__read_phenotypes, path, sample_names_of(source), source$lines[wanted],
    (if (is.null(source$names)) source$genes$gene else source$names)[wanted]
  )
  values[is.na(values)] <- NA
  dim(values) <- c(length(source$donors), length(wanted))
  if (identical(rows, wanted)) values else values[, match(rows, wanted), drop = FALSE]
}

sample_names_of <- function(source) {
  if (is.null(source$samples)) source$donors else source$samples
}

read_pieces <- function(source, rows) {
  values <- matrix(NA_real_, length(source$donors), length(rows))
  for (i in which(colSums(!is.na(source$piece_rows[rows, , drop = FALSE])) > 0L)) {
    piece <- source$pieces[[i]]
    own <- source$piece_rows[rows, i]
    values[match(piece$donors, sample_names_of(source)), !is.na(own)] <-
      read_responses(piece, own[!is.na(own)])
  }
  values
}

# One source of several, which hold other genes or other donors of one tissue.
join_pieces <- function(pieces, what) {
  if (length(pieces) == 1L) {
    return(pieces[[1L]])
  }
  part <- function(name) lapply(pieces, `[[`, name)
  genes <- bind_tables(part("genes"))
  first <- !duplicated(bare_gene(genes$gene))
  keys <- bare_gene(genes$gene[first])
  rows <- do.call(cbind, lapply(part("genes"), function(own) match(keys, bare_gene(own$gene))))
  for (pair in asplit(which(crossprod(!is.na(rows)) > 0 & upper.tri(diag(ncol(rows))), TRUE), 1L)) {
    twice <- intersect(pieces[[pair[1L]]]$donors, pieces[[pair[2L]]]$donors)
    if (length(twice)) {
      abort("data", sprintf(
        "Two files of %s hold %s for %s.", what,
        name_some(genes$gene[first][rowSums(is.na(rows[, pair, drop = FALSE])) == 0L], 1L),
        name_some(twice)
      ), "The files of a tissue hold other genes or other samples. Name tissues apart.")
    }
  }
  source <- new_response_source(
    take_table(genes, first), unique(unlist(part("donors"))), unlist(part("files")),
    pieces = pieces, piece_rows = rows
  )
  if (any(lengths(part("files")) == 0L)) {
    source <- new_response_source(
      source$genes, source$donors, values = read_pieces(source, seq_along(keys))
    )
  }
  source$groups <- if (all(lengths(part("groups")) > 0L)) unlist(part("groups"))[first]
  source$unplaced <- do.call(rbind, part("unplaced"))
  source
}

# A source in memory with just the genes at `rows`.
hold_responses <- function(source, rows) {
  members <- members_of(source, rows)
  stored <- unique(as.integer(unlist(members)))
  held <- new_response_source(
    take_table(source$genes, rows), source$donors, values = read_stored(source, stored)
  )
  if (!is.null(source$members)) {
    held$members <- lapply(members, function(own) replace(own, TRUE, match(own, stored)))
  }
  held
}
