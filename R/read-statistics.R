# Tables of summary statistics, in files or in R, of which only the wanted rows are read.
#
# A sheet is plain data: its `source`, its `headers`, the `roles` of its columns, the value of its
# column of tests that marks the variants' own rows (`test`), and the columns that `place` them.

header_keys <- function() {
  unlist(table_headers[c("variant", "pos")], use.names = FALSE)
}

is_long_table <- function(value, keys = table_headers$variant) {
  is.data.frame(value) && any(header_key(names(value)) %in% keys)
}

# `traits` are the names by which a VCF's trait may be chosen.
open_sheet <- function(source, response, columns = character(), traits = response) {
  keys <- unname(c(header_keys(), header_key(stats::na.omit(columns[c("variant", "pos")]))))
  if (!is_path(source) && !is_long_table(source, keys)) {
    refuse_argument(
      "tables", "paths, or data frames with a column of variants or of positions", source,
      "Give other headers in `columns`."
    )
  }
  sheet <- list(source = source, response = response, keys = keys, sample = enc2utf8(traits))
  top <- source
  if (is_path(source)) {
    sheet$source <- absolute_paths(check_file(source))
    # A doubt about the file's end comes again when its rows are read.
    top <- suppressWarnings(query_file(sheet, list(limit = 1000)), "ssmr_warning_file")$table
  }
  top <- take_table(top, seq_len(min(nrow(top), 1000L)))
  refuse <- sheet_refusal(sheet)
  sheet$roles <- find_roles(top, columns, refuse)
  sheet$headers <- names(top)
  # In a GWAS, a plain `gene` names the nearest one, and is blank between genes.
  sheet$plain_gene <- any(header_key(names(top)[sheet$roles[["gene"]]]) == "gene") &&
    !"gene" %in% names(columns) && length(traits) == 1L
  if (sheet$plain_gene && any(is_blank(top[[sheet$roles[["gene"]]]]))) {
    sheet$roles[c("gene", "gene_id")] <- NULL
  }
  sheet$test <- choose_test(top[sheet$roles$test], refuse)
  sheet$place <- place_columns(top, sheet$roles)
  if (is.null(sheet$roles$variant) && is.null(sheet$place)) {
    refuse("It needs the names of the variants, or their chromosomes and positions.")
  }
  sheet
}

sheet_refusal <- function(sheet, line = NULL) {
  path <- if (is_path(sheet$source)) sheet$source
  new_refusal(paste("the table of", name_some(sheet$response)), path, line)
}

# plink2 and regenie give covariates and other models rows of their own.
choose_test <- function(column, refuse) {
  tests <- setdiff(as_text(unlist(column, use.names = FALSE)), NA)
  additive <- c(intersect("ADD", tests), grep("^ADD", tests, value = TRUE))
  if (length(additive) == 0L && length(tests) > 1L) {
    refuse(sprintf("It holds the tests %s, and none is ADD.", name_some(tests)))
  }
  if (length(additive)) additive[1L]
}

place_columns <- function(top, roles) {
  if (!is.null(roles$chrom) && !is.null(roles$pos)) {
    return(c(roles$chrom, roles$pos))
  }
  names <- as_text(unlist(top[roles$variant], use.names = FALSE))
  if (length(names) && all(grepl("^[[:alnum:]]+[_:][0-9]+($|[_:])", names[!is_blank(names)]))) {
    roles$variant
  }
}

query_file <- function(sheet, query) {
  found <- read_text(wrap__read_statistics, sheet$source, c(sheet[c("keys", "sample")], query))
  list(
    table = cells_table(found$cells), spans = new_table(found$spans),
    chromosomes = found$chromosomes
  )
}

# The `columns` of some rows, by role, with the `line` of each. `wanted` may have `ranges`, `names`
# or `genes`, and for a file a `survey`, which also gives the `spans` of its genes. X and 23 are
# `apart` if the table has both anywhere, or if the panel's `chromosomes` do.
read_sheet <- function(sheet, wanted = list(), chromosomes = NULL) {
  roles <- sheet$roles
  query <- c(wanted, list(
    columns = unique(unname(unlist(roles))), place = sheet$place, test_column = roles$test,
    test = sheet$test, name_columns = c(roles$variant, roles$rsid),
    gene_columns = c(roles[["gene"]], roles$gene_id)
  ))
  genes <- if (!is.null(query$gene_columns)) wanted$genes
  query$genes <- enc2utf8(bare_gene(as.character(genes)))
  query$ranges <- if (!is.null(wanted$ranges)) merge_ranges(under_all_codes(wanted$ranges))
  found <- if (is_path(sheet$source)) {
    query$index <- if (!is.null(query$ranges)) find_index(sheet$source)
    query_file(sheet, query)
  } else {
    query_frame(sheet$source, query)
  }
  columns <- lapply(roles, function(indices) {
    own <- unname(as.list(found$table)[match(indices, query$columns)])
    if (length(own) == 1L) own[[1L]] else do.call(cbind, lapply(own, as_text))
  })
  if (is.character(columns$chrom)) {
    columns$chrom <- sub("[.]0$", "", columns$chrom)
  }
  rows <- list(
    columns = columns, line = attr(found$table, "line"), spans = found$spans,
    apart = has_both_codes(found$chromosomes) || has_both_codes(chromosomes)
  )
  if (rows$apart && !is.null(wanted$ranges)) {
    rows <- take_found(rows, is_within(row_places(sheet, columns), merge_ranges(wanted$ranges)))
  }
  rows
}

# Some of the rows that `read_sheet()` gave.
take_found <- function(found, rows) {
  cut <- function(column) if (is.matrix(column)) column[rows, , drop = FALSE] else column[rows]
  list(columns = lapply(found$columns, cut), line = found$line[rows], apart = found$apart)
}

# The same choice of rows as the engine makes in a file.
query_frame <- function(table, query) {
  among <- function(indices, values, key = identity) {
    found <- lapply(table[indices], function(column) key(as_text(column)) %in% values)
    if (length(values)) Reduce(`|`, found) else rep(TRUE, nrow(table))
  }
  kept <- among(query$test_column, query[["test"]]) & among(query$name_columns, query$names) &
    among(query$gene_columns, query$genes, bare_gene)
  places <- if (!is.null(query$ranges)) frame_places(table[query$place])
  if (!is.null(places)) {
    kept <- kept & is_within(places, query$ranges)
  }
  list(
    table = structure(take_table(table[query$columns], kept), line = which(kept)),
    chromosomes = places$chrom
  )
}

frame_places <- function(columns) {
  if (length(columns) == 1L) {
    return(places_in_names(as_text(columns[[1L]])))
  }
  pos <- columns[[2L]]
  list(chrom = as_text(columns[[1L]]), pos = if (is.numeric(pos)) pos else cell_numbers(pos))
}

# The places of the rows that `read_sheet()` gave.
row_places <- function(sheet, columns) {
  new_table(frame_places(columns[if (length(sheet$place) == 1L) "variant" else c("chrom", "pos")]))
}

places_in_names <- function(names) {
  names[!grepl("^[[:alnum:]]+[_:][0-9]+($|[_:])", names)] <- NA
  list(chrom = sub("[_:].*", "", names), pos = as.double(sub("^[^_:]+.([0-9]+).*", "\\1", names)))
}

# "effect_allele: A1", and so on.
describe_sheet <- function(sheet) {
  roles <- sheet$roles
  roles <- roles[!duplicated(roles)]
  named <- function(indices) paste(encodeString(sheet$headers[indices]), collapse = " or ")
  spare <- attr(sheet$roles, "spare")
  c(
    paste(names(roles), "=", vapply(roles, named, "")),
    if (length(spare)) paste("further alleles, not needed:", named(spare))
  )
}
