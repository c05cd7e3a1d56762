# Where genes lie: from a table, a BED, GTF or GFF3 file, or a GRanges.

position_headers <- list(
  gene = c(
    "phenotype_id", "molecular_trait_id", "gene", "gene_id", "geneid", "ensembl_gene_id",
    "gene_stable_id", "transcript_id", "id",
    "pid", "probe", "probe_id", "name", "gene_name", "symbol", "external_gene_name", "hgnc_symbol",
    "name2"
  ),
  chrom = c("chrom", "chr", "seqnames", "chromosome", "chromosome_name", "seqname",
            "chromosome/scaffold_name"),
  start = c(
    "phenotype_pos", "tss", "transcription_start_site", "start", "start_position", "gene_start",
    "gene_start_(bp)", "txstart", "left", "s1", "pos", "position"
  ),
  end = c("end", "stop", "end_position", "gene_end", "gene_end_(bp)", "txend", "right", "s2"),
  strand = "strand",
  group = c("group_id", "group", "gid", "gene_id")
)

symbol_headers <- c("gene_name", "symbol", "external_gene_name", "hgnc_symbol", "name2")

# A data frame with `gene`, its other names as `alias1` and so on, its `group`, and a range with its
# `strand`, counted from one.
read_positions <- function(positions) {
  if (is.null(positions)) {
    return(NULL)
  }
  if (is_path(positions)) {
    return(read_position_file(positions))
  }
  refuse <- new_refusal("`positions`")
  if (methods::is(positions, "GRangesList")) {
    positions <- stats::setNames(gene_spans(positions, refuse), names(positions))
  }
  if (methods::is(positions, "GenomicRanges")) {
    return(position_table(granges_positions(positions), 1, refuse))
  }
  if (!is.data.frame(positions)) {
    refuse_argument(
      "positions", "a table, a GRanges, or the path of a table, GTF or GFF3", positions
    )
  }
  columns <- position_columns(positions, refuse)
  if (is.null(columns$gene) && .row_names_info(positions) > 0L) {
    columns$gene <- rownames(positions)
  }
  position_table(columns, 1, refuse)
}

# An imported GTF has a row for each exon too.
granges_positions <- function(ranges) {
  about <- as.list(S4Vectors::mcols(ranges))
  columns <- c(granges_table(ranges)[1:4], pick_columns(about, c("gene", "group")))
  if (!is.null(names(ranges))) columns[c("alias0", "gene")] <- list(columns$gene, names(ranges))
  genes <- grepl("gene$", about[["type"]])
  if (any(genes)) {
    return(lapply(columns, `[`, genes))
  }
  if (length(genes) == 0L) {
    return(columns)
  }
  transcript <- paste(columns$gene, columns$chrom, about[["transcript_id"]])
  columns$start <- stats::ave(columns$start, transcript, FUN = min)
  columns$end <- stats::ave(columns$end, transcript, FUN = max)
  join_transcripts(columns)
}

# A row for each copy of a gene. UCSC gives copies one name, so transcripts on another strand, or
# far from the others, are another copy.
join_transcripts <- function(columns) {
  key <- paste(columns$gene, columns$chrom, columns$strand)
  gene <- match(key, key)
  sorted <- order(gene, columns$start)
  columns <- lapply(columns, `[`, sorted)
  # Each gene gets a stretch of its own, so that one pass serves all.
  shift <- gene[sorted] * 1e10
  reach <- cummax(columns$end + shift)
  first <- columns$start + shift > c(-Inf, reach[-length(reach)]) + 1e5
  columns$end[first] <- (reach - shift)[c(first[-1L], TRUE)]
  lapply(columns, `[`, first)
}

read_position_file <- function(path) {
  name <- tolower(sub("[.](b?gz|zst)$", "", check_file(path)))
  if (grepl("[.](gtf|gff3?)$", name)) {
    cells <- read_text(wrap__read_annotation, path)
    fields <- matrix(cells$fields, 6L, dimnames = list(
      c("gene", "alias1", "chrom", "strand", "start", "end"), NULL
    ))
    columns <- lapply(asplit(fields, 1L), c)
    columns$symbol <- columns$alias1
    return(
      new_table(join_transcripts(position_table(columns, 1, new_refusal("", path, cells$line))))
    )
  }
  if (endsWith(name, ".bed")) {
    grid <- read_grid(path)
    rows <- which(is.finite(cell_numbers(grid$cells[, min(2L, ncol(grid$cells))])))
    ranges <- read_bed_ranges(path)
    strand <- grid$cells[rows, min(6L, ncol(grid$cells))]
    strand <- if (length(strand) == nrow(ranges) && all(strand %in% c("+", "-", "."))) strand
    columns <- c(ranges[1:3], list(gene = ranges$name, strand = strand))
    return(position_table(columns, 1, new_refusal("", path, grid$line[rows])))
  }
  table <- read_keyed_table(path, position_headers$chrom)
  refuse <- new_refusal("", path, attr(table, "line"))
  position_table(position_columns(table, refuse), 1, refuse)
}

pick_columns <- function(table, fields = names(position_headers)) {
  keys <- header_key(names(table))
  indices <- vapply(
    position_headers[fields], function(own) stats::na.omit(match(own, keys))[1L], 0L
  )
  aliases <- stats::na.omit(match(position_headers$gene, keys))[-1L]
  indices[sprintf("alias%d", seq_along(aliases))] <- aliases
  indices["symbol"] <- stats::na.omit(match(symbol_headers, keys))[1L]
  lapply(indices[!is.na(indices)], function(index) table[[index]])
}

position_columns <- function(table, refuse) {
  columns <- pick_columns(table)
  if (is.null(columns$chrom) || is.null(columns$start)) {
    refuse(sprintf(
      "It needs the columns gene, chrom, and start and end or tss, but has %s.",
      name_some(names(table), 8L)
    ))
  }
  # UCSC counts from zero.
  if ("txstart" %in% header_key(names(table))) {
    columns$start <- cell_numbers(columns$start, TRUE) + 1
  }
  # A start site needs no end.
  if (any(header_key(names(table)) %in% position_headers$start[1:3])) columns$end <- NULL
  columns
}

# A gene without a place is passed over. A start beyond the end marks the reverse strand.
position_table <- function(columns, origin, refuse) {
  if (all(is.na(columns$gene))) {
    refuse("It does not name the genes. Add the column gene.")
  }
  unplaced <- is.na(as_names(columns$chrom)) | is.na(as_names(columns$start))
  rows <- which(!unplaced & !is.na(as_names(columns$gene)))
  if (length(rows) == 0L) {
    refuse("No gene has a position.")
  }
  columns <- lapply(Filter(Negate(is.null), columns), `[`, rows)
  refuse_row <- function(reason, row = NA) refuse(reason, rows[row])
  start <- check_positions(columns$start, "start", origin, refuse_row)
  end <- if (is.null(columns$end)) start else check_positions(columns$end, "end", 1, refuse_row)
  text <- function(name) if (is.null(columns[[name]])) rep(NA, length(rows)) else columns[[name]]
  strand <- strand_signs(as_names(text("strand")), refuse_row)
  if (is.null(columns$strand) && any(start > end)) {
    strand <- ifelse(start > end, "-", "+")
  }
  new_table(
    gene = as_names(columns$gene), group = as_names(text("group")),
    lapply(columns[grepl("^(alias|symbol)", names(columns))], as_names),
    chrom = as_names(columns$chrom), start = pmin(start, end), end = pmax(start, end),
    strand = strand
  )
}

strand_signs <- function(text, refuse) {
  signs <- c(`+` = "+", `1` = "+", `+1` = "+", `-` = "-", `-1` = "-", . = "*", `*` = "*", `?` = "*")
  strand <- unname(signs[replace(text, is.na(text), "*")])
  if (anyNA(strand)) {
    odd <- which(is.na(strand))[1L]
    refuse(sprintf("The strand is %s, not + or -.", name_some(text[odd])), odd)
  }
  strand
}

# The row of each name, by ID or else by alias: NA if there is none, and 0 if it has several places.
# A gene that X and Y share is on X.
find_positions <- function(names, positions) {
  order <- order(bare_chromosome(positions$chrom) == "Y")
  place <- paste(bare_chromosome(positions$chrom), positions$start, positions$end)[order]
  find <- function(known) {
    known <- bare_gene(known)[order]
    first <- match(known, known)
    other <- place != place[first] & !(startsWith(place, "Y ") & startsWith(place[first], "X "))
    rows <- match(bare_gene(names), known, incomparables = NA)
    ifelse(rows %in% first[other], 0L, order[rows])
  }
  Reduce(first_known, lapply(positions[grepl("^(gene|alias)", names(positions))], find))
}

# The symbols of those genes that have one beside their name, named by gene; or NULL.
gene_symbols <- function(genes, positions) {
  if (!is.null(positions$symbol)) {
    rows <- find_positions(without_repeat_numbers(genes), positions)
    symbols <- stats::setNames(positions$symbol[replace(rows, rows %in% 0L, NA)], genes)
    symbols <- symbols[which(symbols != genes)]
    if (length(symbols)) symbols
  }
}

# The source with only the genes that have one place. The others are listed as `unplaced`.
place_genes <- function(source, positions, what) {
  if (is.null(positions)) {
    return(source)
  }
  names <- as_names(source$genes$gene)
  rows <- find_positions(names, positions)
  placed <- which(rows > 0L)
  if (length(placed) == 0L) {
    abort(
      "data",
      sprintf(
        "`positions` has no gene of %s%s.", what,
        if (any(rows %in% 0L)) " at just one place" else ""
      ),
      sprintf("It has %s; they have %s.", name_some(positions$gene, 2L), name_some(names, 2L))
    )
  }
  genes <- new_table(
    gene = tell_apart(names[placed], what),
    take_table(positions[c("chrom", "start", "end", "strand")], rows[placed])
  )
  groups <- first_known(positions$group[rows[placed]], source$groups[placed])
  source <- with_genes(source, genes, placed)
  source$groups <- if (!all(is.na(groups))) groups
  lost <- setdiff(seq_along(names), placed)
  source$unplaced <- new_table(
    name = names[lost], reason = c("no position", "several positions")[1L + !is.na(rows[lost])]
  )
  source
}

# Arrays have several probes for a gene.
tell_apart <- function(genes, what) {
  keys <- bare_gene(genes)
  if (anyDuplicated(keys)) {
    inform("repeated", sprintf(
      "Genes are repeated in %s: %s. Their later rows end in #2 and so on.", what,
      name_some(unique(genes[duplicated(keys)]))
    ))
  }
  number_repeats(genes, keys)
}
