# The first stage of summary statistics: a table as named columns, which say what the table says.

# `rounded_p` is the width, on the log scale, to which a p-value was rounded.
column_values <- c(
  "beta", "se", "lower", "upper", "z", "chisq", "log_p", "rounded_p", "sign", "n", "cases", "freq",
  "maf", "unsure"
)

# `variants` has a row for each row of the `values`, or is NULL if they have no names. Those are
# matrices with a column for each of the `responses`. `about` has the `headers` of the values, a
# function to `refuse` a row, and flags: `odds`, `qtl`, `joint`, and whether alleles are the
# `panels`.
new_columns <- function(variants, values, responses, about) {
  unknown <- vapply(values, is.null, NA)
  labels <- list(NULL, responses)
  values <- lapply(values[!unknown], matrix, ncol = length(responses), dimnames = labels)
  stopifnot(
    names(values) %in% column_values, vapply(values, is.double, NA), is.function(about$refuse),
    length(unique(c(nrow(variants), vapply(values, nrow, 0L)))) == 1L
  )
  structure(
    list(variants = variants, values = values, responses = responses, about = about),
    class = "ssmr_columns"
  )
}

take_columns <- function(table, rows) {
  refuse <- table$about$refuse
  table$about$refuse <- function(reason, row = NA) refuse(reason, rows[as.integer(row)])
  values <- lapply(table$values, function(own) own[rows, , drop = FALSE])
  new_columns(take_table(table$variants, rows), values, table$responses, table$about)
}

# From the rows that `read_sheet()` gave.
sheet_columns <- function(sheet, found) {
  refuse <- sheet_refusal(sheet, found$line)
  columns <- found$columns
  headers <- lapply(sheet$roles, function(indices) sheet$headers[indices[1L]])
  if (!is.null(columns$interval)) {
    ends <- gsub("^[[(]|[])]$", "", as_text(columns$interval))
    pattern <- "^(.*?[0-9.]) *([,;_-]| to | ) *(.*)$"
    columns$lower <- sub(pattern, "\\1", ends, perl = TRUE)
    columns$upper <- sub(pattern, "\\3", ends, perl = TRUE)
    headers[c("lower", "upper")] <- headers["interval"]
  }
  own <- Map(function(column, header) {
    # A fit that failed can leave an infinite estimate or error.
    parse_numbers(replace(column, column %in% c("Inf", "-Inf", "inf", "-inf"), NA), header, refuse)
  }, columns[names(columns) %in% number_roles], headers[intersect(names(columns), number_roles)])
  text <- columns[names(columns) %in% c("variant", "rsid", "gene", "gene_id", "chrom")]
  text <- lapply(text, function(column) replace(as_text(column), is_blank(column), NA))
  text$chrom <- if (!is.null(text$chrom)) sub("[.]0$", "", text$chrom)
  variants <- describe_variants(
    first_known(text$variant, rep(NA_character_, length(found$line))),
    c(text, own[names(own) %in% c("pos", "distance")], row_alleles(columns))
  )
  se <- if (is.null(own$variance)) own[["se"]] else sqrt(own$variance)
  statistics <- c(
    list(beta = c(own$odds_ratio, own$beta), se = se),
    own[names(own) %in% c("lower", "upper", "z", "chisq")], read_p_values(columns),
    list(sign = if (!is.null(columns$sign)) read_signs(columns$sign, refuse))
  )
  failed <- grep("FAIL", columns$failed)
  statistics <- lapply(Filter(Negate(is.null), statistics), replace, failed, NA)
  if (length(failed)) {
    inform("variants", paste("Left out, as the test failed:", name_some(variants$variant[failed])))
  }
  shares <- own[names(own) %in% c("freq", "maf")]
  shares <- Filter(function(x) all(x >= 0 & x <= 1, na.rm = TRUE), shares)
  others <- list(beta = "odds_ratio", se = "variance", log_p = c("log10_p", "p"))
  for (role in names(others)) headers[role] <- list(unlist(headers[c(others[[role]], role)]))
  new_columns(variants, c(statistics, row_samples(own), shares), sheet$response, list(
    headers = headers, refuse = refuse, odds = !is.null(own$odds_ratio),
    qtl = !is.null(columns[["gene"]]), joint = "Joint" %in% names(sheet$layout),
    signed = "Counts" %in% names(sheet$layout) && !is.null(sheet[["header"]]),
    notes = toString(describe_sheet(sheet))
  ))
}

# An indel may be I and D, with or without its length.
row_alleles <- function(columns) {
  spelled <- function(text) sub("^([ID])[0-9]+$", "\\1", toupper(text))
  effect <- if (!is.null(columns$effect_allele)) spelled(as_text(columns$effect_allele))
  others <- columns$other_allele
  if (is.null(effect) || is.null(others)) {
    return(if (!is.null(effect)) list(effect_allele = effect))
  }
  others <- if (is.matrix(others)) others else cbind(as_text(others))
  other <- Reduce(first_known, lapply(seq_len(ncol(others)), function(column) {
    own <- spelled(others[, column])
    replace(own, is_blank(others[, column]) | own == effect, NA)
  }))
  list(effect_allele = effect, other_allele = other)
}

read_signs <- function(column, refuse) {
  text <- as_text(column)
  signs <- c(`+` = 1, `-` = -1, `1` = 1, `+1` = 1, `-1` = -1, `0` = 0)[text]
  bad <- which(is.na(signs) & !is_blank(text))[1L]
  if (!is.na(bad)) {
    refuse(sprintf("%s is no sign, and a p-value needs one.", name_some(text[bad])), bad)
  }
  unname(signs)
}

# Text such as 1e-400 is beyond doubles, so its exponent is read apart.
read_p_values <- function(columns) {
  numbers <- function(x) suppressWarnings(as.double(if (is.numeric(x)) x else sub("^< *", "", x)))
  logged <- !all(is_blank(columns[["log10_p"]])) || is.null(columns[["p"]])
  text <- columns[[if (logged) "log10_p" else "p"]]
  if (is.null(text)) {
    return(NULL)
  }
  p <- numbers(text)
  step <- rounding_steps(p)[[1L]]
  if (logged) {
    return(list(log_p = -log(10) * abs(p), rounded_p = log(10) * step))
  }
  found <- list(log_p = suppressWarnings(log(p)), rounded_p = pmax(step, 5e-324) / p)
  tiny <- if (!is.numeric(text)) which(p < 1e-300 & grepl("[1-9].*e-", text, ignore.case = TRUE))
  without <- function(pattern) numbers(sub(pattern, "", text[tiny]))
  found$log_p[tiny] <- log(without("[eE].*")) + log(10) * without(".*[eE]")
  found$rounded_p[tiny] <- 0.05
  found
}

# Each row's `n`, and its `cases` if the trait is binary.
row_samples <- function(own) {
  freq <- c(own$freq, own$maf)[seq_along(own$minor_count)]
  ways <- list(
    own$cases + own$controls, own[["n"]], own$an / 2, own$effective_n,
    # tensorQTL counts alleles in rounded dosages, so a single variant gives only about its n.
    rep(stats::median(own$minor_count / (2 * pmin(freq, 1 - freq)), na.rm = TRUE), length(freq))
  )
  n <- Find(function(n) any(is.finite(n) & n > 0), ways)
  list(
    n = if (!is.null(n)) replace(n, !is.finite(n) | n <= 2, NA),
    cases = if (any(own$cases > 0 & own$cases < n, na.rm = TRUE)) own$cases
  )
}

# One trait's variants, each once and with a name of its own.
one_trait <- function(table, gene) {
  rows <- gene_rows(table$variants, gene, table$about$refuse)
  own <- take_table(table$variants, rows)
  lost <- is.na(own$variant) & (is.na(own$pos) | is.na(own$chrom))
  if (any(lost)) {
    inform("variants", paste("Left out", count_of(sum(lost), "row"), "without a name or position."))
  }
  table <- take_columns(table, rows[!lost])
  own <- table$variants
  alleles <- sub("^:NA:NA$", "", sprintf(":%s:%s", own$other_allele, own$effect_allele))
  # Two deletions of other lengths are both <DEL>.
  by_site <- !is.na(own$pos) & !is.na(own$chrom) & grepl("^[^<]+$", alleles) | is.na(own$variant)
  key <- paste0(ifelse(by_site, sprintf("%s:%.0f", own$chrom, own$pos), own$variant), alleles)
  rows <- which(key %in% key[duplicated(key)])
  values <- lapply(table$values[names(table$values) %in% c("beta", "se", "z", "log_p")], `[`, rows)
  distinct <- rows[!duplicated(do.call(paste, c(list(key[rows]), values)))]
  clash <- distinct[duplicated(key[distinct])][1L]
  if (!is.na(clash)) {
    table$about$refuse(sprintf("%s is repeated with other values.", name_some(key[clash])), clash)
  }
  # The eQTL Catalogue repeats a variant for each of its rsIDs. Those rows keep one name.
  names <- own$variant[match(key, key)]
  first <- names[!duplicated(key)]
  table$variants$rsid <- if (is.null(own$rsid)) own$variant else own$rsid
  table$variants$variant <- ifelse(is.na(names) | names %in% first[duplicated(first)], key, names)
  table
}

# The rows of one gene, whose ID may lack its version on either side.
gene_rows <- function(variants, gene, refuse) {
  rows <- seq_len(nrow(variants))
  if (!is.null(gene) && !is.null(variants[["gene"]])) {
    names <- variants[names(variants) %in% c("gene", "gene_id")]
    rows <- lapply(names, function(own) which(bare_gene(own) == bare_gene(gene)))
    rows <- as.integer(Find(length, rows))
  }
  found <- unique(variants[["gene"]][rows])
  if (length(found) > 1L) {
    refuse(sprintf(
      "It holds %s: %s. Choose one with `gene`, or ignore that column with %s.",
      count_of(length(found), "trait"), name_some(found), "`columns = c(gene = NA)`"
    ))
  }
  rows
}
