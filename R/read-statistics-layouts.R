# Which column of a table of summary statistics holds what, by the layouts of inst/layouts.dcf.

allele_roles <- c("effect_allele", "other_allele")
text_roles <- c("variant", "rsid", "gene", "gene_id", "chrom", allele_roles, "test", "failed")
number_roles <- c(
  "pos", "beta", "odds_ratio", "se", "variance", "lower", "upper", "z", "chisq", "n", "effective_n",
  "an", "minor_count", "cases", "controls", "freq", "maf", "distance"
)
column_roles <- c(text_roles, number_roles, "p", "log10_p", "sign", "interval")

# A list for each layout, with the words of each of its fields.
layouts <- function() {
  remembered("layouts", {
    lines <- readLines(system.file("layouts.dcf", package = "ssmr"))
    records <- read.dcf(textConnection(lines[!startsWith(lines, "#")]))
    lapply(asplit(records, 1L), function(record) {
      record <- as.list(gsub("\\s+", " ", record[!is.na(record)]))
      listed <- names(record) %in% c(column_roles, "Known-by")
      replace(record, listed, strsplit(unlist(record[listed]), ", ", fixed = TRUE))
    })
  })
}

# The table of `?ssmr_sumstats`.
describe_layouts <- function() {
  code <- function(headers) sprintf("`%s`", setdiff(headers, "-"))
  rows <- vapply(Filter(function(own) !is.null(own$Source), layouts()), function(own) {
    counted <- c(own$Counts, code(own$effect_allele), "That of `ld`")[1L]
    sprintf("| %s | %s | %s |", own$Program, counted, own$Source)
  }, "")
  header <- c("| Program | Effect allele | Source |", "|---|---|---|")
  paste(c(header, rows), collapse = "\n")
}

# The headers by which a table's first line is known.
header_keys <- function(roles = c("variant", "pos")) {
  setdiff(header_key(unlist(lapply(layouts(), `[`, roles), use.names = FALSE)), "_")
}

# The indices of some `patterns` among the keys of the headers, in the order of the patterns.
find_headers <- function(patterns, headers) {
  patterns <- header_key(unlist(strsplit(as.character(patterns), "|", fixed = TRUE)))
  unique(unlist(lapply(patterns, function(pattern) {
    which(headers == pattern | endsWith(pattern, "*") & startsWith(headers, sub(".$", "", pattern)))
  })))
}

check_columns <- function(columns) {
  text <- is.character(columns) || all(is.na(columns))
  named <- !is.null(names(columns)) && all(names(columns) %in% column_roles)
  if (length(columns) && !(text && named)) {
    refuse_argument(
      "columns", "headers named by their content, such as `c(beta = \"b_ldl\")`", columns,
      sprintf("The names may be: %s.", toString(column_roles))
    )
  }
  roles <- check_unique(names(columns), "The names of `columns`", kind = "argument")
  stats::setNames(as.character(columns), roles)
}

# The `roles` that the table fills, each with the index of its column, and the `layout`, which has
# the fields of all that apply. `top` has the table's first rows. Several columns may hold the other
# allele; a row's is the first that is not its effect allele.
find_roles <- function(top, columns, refuse) {
  headers <- header_key(names(top))
  applies <- function(layout) all(lengths(lapply(layout$`Known-by`, find_headers, headers)) > 0L)
  own <- Filter(applies, layouts())
  given <- stats::setNames(match(header_key(columns), headers), names(columns))
  headers[given[!is.na(given)]] <- ""
  filled <- vapply(top, function(column) !all(is_blank(column)), NA)
  roles <- lapply(stats::setNames(nm = setdiff(column_roles, allele_roles)), function(role) {
    wanted <- unlist(lapply(own, `[[`, role), use.names = FALSE)
    found <- find_headers(wanted[cumsum(wanted == "-") == 0L], headers)
    found[order(!filled[found])][seq_len(min(1L, length(found)))]
  })
  counting <- Find(function(layout) length(find_headers(layout$effect_allele, headers)), own)
  if (!"effect_allele" %in% names(given)[!is.na(given) | is.na(columns)]) {
    roles$effect_allele <- find_headers(counting$effect_allele, headers)[1L]
    roles$other_allele <- find_headers(counting$other_allele, headers)
  }
  given <- given[!is.na(given) | is.na(columns)]
  # Beside a statistic that the user names, others may be those of another trait.
  if (any(names(stats::na.omit(given)) %in% c("beta", "odds_ratio", "z"))) {
    roles[setdiff(c("odds_ratio", if (!is.na(given["z"])) "beta"), names(given))] <- NULL
  }
  roles[names(given)] <- lapply(given, function(index) index[!is.na(index)])
  roles <- check_statistics(Filter(length, roles), filled, refuse)
  repeated <- setdiff(intersect(headers[unlist(roles)], headers[duplicated(headers)]), "")
  if (length(repeated)) {
    refuse(sprintf("The column %s is repeated.", name_some(repeated)))
  }
  c(
    with_other_alleles(roles, top, headers, "effect_allele" %in% names(given), refuse),
    list(layout = unlist(lapply(unname(own), `[`, c("Counts", "Joint"))))
  )
}

is_blank <- function(column) {
  is.na(column) | column %in% c("", ".", "NA", "#NA", "nan", "?")
}

# An estimate is on one scale, and a z-score needs a size and a sign.
check_statistics <- function(roles, filled, refuse) {
  has <- function(...) any(c(...) %in% names(roles))
  if (has("beta") && has("odds_ratio")) {
    roles[[if (filled[roles$beta] || !filled[roles$odds_ratio]) "odds_ratio" else "beta"]] <- NULL
  }
  if (has("beta", "odds_ratio", "z")) roles$sign <- NULL
  tested <- has("p", "log10_p", "chisq")
  measured <- tested | has("se", "variance", "interval") | has("lower") & has("upper")
  if (!any(has("z"), has("beta", "odds_ratio") & measured, has("sign") & tested)) {
    refuse(paste(
      "It needs an estimate or odds ratio with its standard error or p-value, or `z`.",
      "Give other headers in `columns`."
    ))
  }
  roles
}

# No column that looks like an allele goes unexplained. Those that are not needed are `spare`.
with_other_alleles <- function(roles, top, headers, chosen, refuse) {
  alike <- setdiff(which(vapply(top, looks_like_alleles, NA) & nzchar(headers)), unlist(roles))
  # Which allele is rarer says nothing of the effect, so a name's ALT may stand.
  unsigned <- headers[alike] %in% c("minor_allele", "major_allele", "ref") &
    all(grepl("[0-9][_:][ACGT]+[_:/][ACGT]+", top[[c(roles$variant, 1L)[1L]]]))
  if (is.null(roles$effect_allele) && !all(unsigned) && !chosen) {
    refuse(sprintf(
      "The effect allele is ambiguous: no known header says whether it is in %s. %s",
      name_some(names(top)[alike]), "Say so with `columns = c(effect_allele = ...)`."
    ))
  }
  if (!is.null(roles$effect_allele) && is.null(roles$other_allele) && length(alike)) {
    roles$other_allele <- alike
  }
  list(roles = roles, spare = setdiff(alike, roles$other_allele))
}

# In R, a logical column of only TRUE may have been the allele T, but flags are far commoner.
looks_like_alleles <- function(column) {
  text <- if (!is.numeric(column)) toupper(as.character(column[!is_blank(column)]))
  length(text) > 0L && mean(grepl("^([ACGT]+(,[ACGT]+)*|[ID])$", text)) > 0.8
}

# The header of a file without one, if a layout has as many columns, and numbers in the same.
known_order <- function(fields) {
  numeric <- !is.infinite(cell_numbers(fields))
  for (layout in Filter(function(own) !is.null(own$Order), layouts())) {
    for (header in strsplit(strsplit(layout$Order, " | ", fixed = TRUE)[[1L]], " ", fixed = TRUE)) {
      wanted <- header %in% unlist(layout[c(number_roles, "p")])
      if (length(header) == length(fields) && all(numeric[wanted])) return(header)
    }
  }
}
