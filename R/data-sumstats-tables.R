# Long tables of summary statistics, with a row for each variant of a response.

# The fields of a table that hold a value for each variant and response.
statistic_fields <- c("z", "beta", "se", "rounding", "n", "cases", "maf")

# The rows that `read_sheet()` gave, as variants with their statistics.
tidy_rows <- function(sheet, found) {
  columns <- found$columns
  refuse <- sheet_refusal(sheet, replace(found$line, found$line == 0L, NA))
  if (!is_path(sheet$source)) {
    in_frame <- refuse
    refuse <- function(reason, row = NA_integer_) in_frame(reason, found$line[as.integer(row)])
  }
  number <- function(role) {
    column <- columns[[role]]
    # A fit that failed can leave an infinite estimate or error.
    if (role %in% c("beta", "odds_ratio", "se", "upper")) {
      column[column %in% c("Inf", "-Inf", "inf", "-inf")] <- NA
    }
    parse_numbers(column, sheet$headers[sheet$roles[[role]]], refuse)
  }
  text <- lapply(
    columns[intersect(c("variant", "rsid", "gene", "gene_id", "chrom"), names(columns))],
    function(column) replace(as_text(column), is_blank(column), NA)
  )
  numeric <- intersect(c("pos", "maf", "distance"), names(columns))
  numbers <- sapply(numeric, number, simplify = FALSE)
  table <- c(
    text, numbers, row_alleles(columns), row_statistics(columns, number, refuse),
    row_samples(columns, number), list(row = seq_along(found$line))
  )
  table$maf <- if (all(table$maf >= 0 & table$maf <= 1, na.rm = TRUE)) table$maf
  ids <- if (is.null(table$variant)) rep(NA_character_, length(table$row)) else table$variant
  structure(describe_variants(ids, Filter(Negate(is.null), table)), refuse = refuse)
}

row_alleles <- function(columns) {
  effect <- if (!is.null(columns$effect_allele)) toupper(as_text(columns$effect_allele))
  others <- columns$other_allele
  if (is.null(effect) || is.null(others)) {
    return(list(effect_allele = effect))
  }
  others <- if (is.matrix(others)) toupper(others) else cbind(toupper(as_text(others)))
  other <- rep(NA_character_, length(effect))
  for (column in rev(seq_len(ncol(others)))) {
    differs <- which(others[, column] != effect & !is_blank(others[, column]))
    other[differs] <- others[differs, column]
  }
  list(effect_allele = effect, other_allele = other)
}

# One trait's variants, each once and with a name of its own.
distinct_rows <- function(table, gene) {
  refuse <- attr(table, "refuse")
  table <- take_table(table, gene_rows(table, gene, refuse))
  lost <- is.na(table$variant) & (is.na(table$pos) | is.na(table$chrom))
  if (any(lost)) {
    inform("variants", paste("Left out", count_of(sum(lost), "row"), "without a name or position."))
    table <- take_table(table, !lost)
  }
  placed <- !is.na(table$pos) & !is.na(table$chrom)
  site <- sprintf("%s:%.0f", table$chrom, table$pos)
  alleles <- sub("^:NA:NA$", "", sprintf(":%s:%s", table$other_allele, table$effect_allele))
  by_site <- placed & nzchar(alleles) | is.na(table$variant)
  key <- paste0(ifelse(by_site, site, table$variant), alleles)
  check_repeats(table, key, refuse)
  # The eQTL Catalogue repeats a variant for each of its rsIDs. Those rows keep one name.
  first <- match(key, key)
  names <- table$variant[first]
  own <- names[!duplicated(key)]
  unfit <- is.na(names) | names %in% own[duplicated(own)]
  table$rsid <- if (is.null(table$rsid)) table$variant else table$rsid
  table$variant <- ifelse(unfit, key, names)
  table
}

check_repeats <- function(table, key, refuse) {
  rows <- which(key %in% key[duplicated(key)])
  values <- lapply(table[intersect(c("beta", "se", "z"), names(table))], `[`, rows)
  distinct <- rows[!duplicated(do.call(paste, c(list(key[rows]), values)))]
  clash <- distinct[duplicated(key[distinct])][1L]
  if (!is.na(clash)) {
    refuse(sprintf("%s is repeated with other values.", name_some(key[clash])), table$row[clash])
  }
}

# The rows of one gene, whose ID may lack its version on either side.
gene_rows <- function(table, gene, refuse) {
  rows <- seq_len(nrow(table))
  genes <- table[["gene"]]
  if (!is.null(gene) && !is.null(genes)) {
    rows <- which(bare_gene(genes) == bare_gene(gene))
    if (length(rows) == 0L) {
      rows <- which(bare_gene(table[["gene_id"]]) == bare_gene(gene))
    }
  }
  found <- unique(genes[rows])
  if (length(found) > 1L) {
    refuse(sprintf(
      "It holds %s: %s. Choose one with `gene`, or ignore that column with %s.",
      count_of(length(found), "trait"), name_some(found), "`columns = c(gene = NA)`"
    ))
  }
  rows
}

table_source <- function(sheet, table, gene) {
  table <- distinct_rows(table, gene)
  values <- table[intersect(statistic_fields, names(table))]
  list(
    variants = table, values = lapply(values, matrix, dimnames = list(NULL, sheet$response)),
    columns = describe_sheet(sheet), odds = !is.null(sheet$roles$odds_ratio),
    qtl = !is.null(sheet$roles[["gene"]])
  )
}

# The sheets of each subgroup, named by response. `panels` are the sources of LD.
open_sheets <- function(tables, columns, gene, panels) {
  groups <- split_tables(tables, panels)
  if (is_plain_list(columns)) {
    match_names(names(columns), unique(c(names(groups), unlist(lapply(groups, names)))), "columns",
                "table")
  }
  sheets <- Map(function(part, group) {
    Map(function(source, response) {
      own <- if (is_plain_list(columns)) c(columns[[response]], columns[[group]]) else columns
      open_sheet(source, response, check_columns(own), c(response, gene))
    }, part, names(part))
  }, groups, names(groups))
  headers <- unlist(lapply(unlist(unname(sheets), FALSE), `[[`, "headers"), use.names = FALSE)
  wanted <- stats::na.omit(unlist(columns, use.names = FALSE))
  absent <- wanted[!header_key(wanted) %in% header_key(headers)]
  match_names(absent, unique(headers), "columns", "header")
  sheets
}

# Single tables are responses, unless each has a panel of its own.
split_tables <- function(tables, panels) {
  by_response <- function(part) {
    part <- if (is.data.frame(part)) list(part) else as.list(part)
    if (length(part) == 0L) {
      refuse_argument("tables", "at least one table", part)
    }
    names(part) <- response_names(names(part), length(part))
    part
  }
  nested <- function(part) is_plain_list(part) || (is.character(part) && !is.null(names(part)))
  if (length(panels) > 1L && !is.data.frame(tables)) {
    tables <- as.list(tables)
  } else if (!is_plain_list(tables) || !any(vapply(tables, nested, NA))) {
    return(list(all = by_response(tables)))
  }
  stats::setNames(lapply(tables, by_response), subgroup_names(tables, "tables"))
}
