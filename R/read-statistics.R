# Tables of summary statistics, in files or in R, of which only the wanted rows are read.
#
# A sheet is plain data: its `source`, its `headers`, the `roles` of its columns, the value of its
# column of tests that marks the variants' own rows (`test`), and the columns that `place` them.

is_long_table <- function(value, keys = header_keys("variant")) {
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
    sheet$header <- known_order(read_text(wrap__read_first_fields, sheet$source))
    query <- c(sheet, width = 0, limit = 1000)
    top <- cells_table(read_text(wrap__read_statistics, sheet$source, query)$cells)
  }
  top <- take_table(top, seq_len(min(nrow(top), 1000L)))
  refuse <- sheet_refusal(sheet)
  sheet <- c(sheet, find_roles(top, columns, refuse), list(headers = names(top)))
  # In a GWAS, a plain `gene` names the nearest one, and is blank between genes.
  sheet$plain_gene <- any(header_key(names(top)[sheet$roles[["gene"]]]) == "gene") &&
    !"gene" %in% names(columns) && length(traits) == 1L
  if (sheet$plain_gene && any(is_blank(top[[sheet$roles[["gene"]]]]))) {
    sheet$roles[c("gene", "gene_id")] <- NULL
  }
  sheet$test <- choose_test(top[sheet$roles$test], refuse)
  with_place(sheet, top, refuse)
}

# The sheet with the columns that say where a variant lies, if any do.
with_place <- function(sheet, top, refuse) {
  names <- as_text(unlist(top[sheet$roles$variant], use.names = FALSE))
  sheet$place <- if (!is.null(sheet$roles$chrom) && !is.null(sheet$roles$pos)) {
    c(sheet$roles$chrom, sheet$roles$pos)
  } else if (length(names) && !anyNA(places_in_names(names[!is_blank(names)])$pos)) {
    sheet$roles$variant
  }
  if (is.null(sheet$roles$variant) && is.null(sheet$place)) {
    refuse("It needs the names of the variants, or their chromosomes and positions.")
  }
  sheet
}

# `line` is that of each row in a file, or its number in a data frame. An index knows no lines.
sheet_refusal <- function(sheet, line = NULL) {
  what <- paste("the table of", name_some(sheet$response))
  if (is_path(sheet$source)) {
    return(new_refusal(what, sheet$source, replace(line, line == 0L, NA)))
  }
  function(reason, row = NA) new_refusal(what)(reason, c(line, NA)[as.integer(row)])
}

# plink2 and regenie give covariates and other models rows of their own.
choose_test <- function(column, refuse) {
  tests <- setdiff(as_text(unlist(column, use.names = FALSE)), NA)
  additive <- c(intersect("ADD", tests), grep("^ADD", tests, value = TRUE))
  if (any(startsWith(tests, "ADDx"))) {
    refuse("Its model has an interaction, so ADD is the effect where a covariate is zero.")
  }
  other <- length(tests) > 1L || any(grepl("^(DOM|REC|HET|HOM|GENO)", tests))
  if (length(additive) == 0L && other) {
    refuse(sprintf("It holds the test %s, and not the additive one, ADD.", name_some(tests)))
  }
  if (length(additive)) additive[1L]
}

# The `columns` of some rows, by role, with the `line` of each. `wanted` may have `ranges`, `names`,
# `genes`, or a `survey`, which also gives the `spans` of the genes. A chromosome's codes are
# `apart` if the table or the panel's `chromosomes` show a species in which they are autosomes.
read_sheet <- function(sheet, wanted = list(), chromosomes = NULL) {
  roles <- sheet$roles
  query <- c(wanted, sheet[names(sheet) %in% c("keys", "sample", "header", "place", "test")], list(
    columns = unique(unname(unlist(roles))), width = length(sheet$headers),
    test_column = roles$test, name_columns = c(roles$variant, roles$rsid),
    gene_columns = c(roles[["gene"]], roles$gene_id)
  ))
  query$genes <- if (!is.null(query$gene_columns)) bare_gene(as.character(wanted$genes))
  query$ranges <- if (!is.null(wanted$ranges)) merge_ranges(under_all_codes(wanted$ranges))
  if (is_path(sheet$source)) {
    query$index <- if (!is.null(query$ranges)) find_index(sheet$source)
    found <- read_text(wrap__read_statistics, sheet$source, query)
    table <- cells_table(found$cells)
  } else {
    found <- sift_frame(sheet, query)
    table <- take_table(sheet$source[query$columns], found$cells$line[-1L])
  }
  columns <- lapply(roles, function(indices) {
    own <- unname(as.list(table)[match(indices, query$columns)])
    if (length(own) == 1L) own[[1L]] else do.call(cbind, lapply(own, as_text))
  })
  rows <- list(
    columns = columns, line = found$cells$line[-1L], spans = new_table(found$spans),
    apart = has_both_codes(found$chromosomes) || has_both_codes(chromosomes)
  )
  if (rows$apart && !is.null(wanted$ranges)) {
    rows <- take_found(rows, is_within(row_places(sheet, columns), merge_ranges(wanted$ranges)))
  }
  rows
}

# The engine chooses the rows of a data frame as it does those of a file. A survey keeps them all.
sift_frame <- function(sheet, query) {
  used <- unlist(query[c("test_column", "gene_columns", "name_columns", "place")])
  seen <- seq_along(sheet$source) %in% c(1L, used)
  text <- replace(vector("list", length(seen)), seen, lapply(sheet$source[seen], function(column) {
    if (is.numeric(column)) as.character(column) else enc2utf8(as_text(column))
  }))
  query$columns <- 1L
  if (!is.null(query$survey)) query$survey[c("strengths", "every", "name")] <- list(list(), 1, 1L)
  result <- .Call(wrap__sift_statistics, text, query)
  if (identical(result$kind, "file")) {
    new_refusal(sheet$response)(result$message, c(result$line, NA)[1L])
  }
  engine_value(result)
}

# Some of the rows that `read_sheet()` gave.
take_found <- function(found, rows) {
  cut <- function(column) if (is.matrix(column)) column[rows, , drop = FALSE] else column[rows]
  list(columns = lapply(found$columns, cut), line = found$line[rows], apart = found$apart)
}

# The places of the rows that `read_sheet()` gave.
row_places <- function(sheet, columns) {
  if (length(sheet$place) == 1L) {
    return(new_table(places_in_names(as_text(columns$variant))))
  }
  pos <- columns$pos
  new_table(chrom = as_text(columns$chrom), pos = if (is.numeric(pos)) pos else cell_numbers(pos))
}

# "effect_allele = A1", and so on.
describe_sheet <- function(sheet) {
  roles <- sheet$roles[!duplicated(sheet$roles)]
  named <- function(indices) paste(encodeString(sheet$headers[indices]), collapse = " or ")
  c(
    paste(names(roles), "=", vapply(roles, named, "")),
    if (length(sheet$spare)) paste("further alleles, not needed:", named(sheet$spare))
  )
}
