# Long tables of summary statistics, as GTEx, tensorQTL and the eQTL Catalogue write them.

# The headers that each column may have, in order of preference.
table_headers <- list(
  variant = c("variant_id", "variant", "rsid", "snp"), rsid = "rsid",
  gene = c("molecular_trait_id", "phenotype_id", "gene_id", "gene"), gene_id = "gene_id",
  beta = c("slope", "beta"), se = c("slope_se", "se", "standard_error"), z = "z",
  chrom = c("chromosome", "chrom", "chr"), pos = c("position", "pos", "base_pair_location"),
  effect_allele = c("effect_allele", "alt"), other_allele = c("other_allele", "ref"),
  n = "n", an = "an", maf = c("maf", "af", "freq", "effect_allele_frequency")
)

table_numbers <- c("beta", "se", "z", "pos", "n", "an", "maf")

is_long_table <- function(value) {
  is.data.frame(value) && any(header_key(names(value)) %in% table_headers$variant)
}

# The columns that are used, and the rows that may belong to `gene`.
read_long_table <- function(path, gene = NULL) {
  read_keyed_table(
    path, table_headers$variant, unlist(table_headers, use.names = FALSE),
    filters = if (!is.null(gene)) table_headers$gene,
    prefix = enc2utf8(sub("^(ENS[A-Z]*[0-9]+).*", "\\1", gene))
  )
}

# One response's variants, each once, with `beta` and `se` or else `z`.
tidy_long_table <- function(source, gene, response) {
  table <- if (is.character(source)) read_long_table(source, gene) else source
  if (!is_long_table(table)) {
    refuse_argument("tables", "paths, or data frames with `variant` or `variant_id`", source)
  }
  refuse <- new_refusal(
    paste("the table of", name_some(response)), if (is.character(source)) source,
    attr(table, "line")
  )
  headers <- header_key(names(table))
  indices <- vapply(table_headers, function(names) stats::na.omit(match(names, headers))[1L], 0L)
  indices <- indices[!is.na(indices)]
  repeated <- intersect(headers[indices], headers[duplicated(headers)])
  if (length(repeated)) {
    refuse(sprintf("The column %s is repeated.", name_some(repeated)))
  }
  if (all(c("beta", "se") %in% names(indices))) {
    indices <- indices[names(indices) != "z"]
  } else if ("z" %in% names(indices)) {
    indices <- indices[!names(indices) %in% c("beta", "se")]
  } else {
    refuse("It needs the columns `slope` and `slope_se`, `beta` and `se`, or `z`.")
  }
  columns <- Map(function(index, name) {
    column <- table[[index]]
    if (name %in% table_numbers) parse_numbers(column, headers[index], refuse) else as_text(column)
  }, indices, names(indices))
  if (anyNA(columns$variant)) {
    refuse("A row has no variant.", which(is.na(columns$variant))[1L])
  }
  rows <- gene_rows(columns, gene, refuse)
  # The eQTL Catalogue repeats a variant for each of its rsIDs.
  values <- columns[intersect(c("variant", "effect_allele", "beta", "se", "z"), names(columns))]
  distinct <- rows[!duplicated(do.call(paste, lapply(values, `[`, rows)))]
  clash <- distinct[duplicated(columns$variant[distinct])][1L]
  if (!is.na(clash)) {
    refuse(sprintf("%s is repeated with other values.", name_some(columns$variant[clash])), clash)
  }
  describe_variants(columns$variant[rows], take_table(columns, rows))
}

# The rows of one gene, whose ID may lack its version on either side.
gene_rows <- function(columns, gene, refuse) {
  rows <- seq_along(columns$variant)
  genes <- columns[["gene"]]
  if (!is.null(gene) && !is.null(genes)) {
    rows <- which(bare_gene(genes) == bare_gene(gene))
    if (length(rows) == 0L) {
      rows <- which(bare_gene(columns[["gene_id"]]) == bare_gene(gene))
    }
  }
  found <- unique(genes[rows])
  if (length(found) > 1L) {
    refuse(sprintf(
      "It holds %s: %s. Choose one with `gene`.", count_of(length(found), "trait"), name_some(found)
    ))
  }
  rows
}

# The tables of each subgroup, named by response.
split_tables <- function(tables) {
  by_response <- function(part) {
    part <- if (is.data.frame(part)) list(part) else as.list(part)
    if (length(part) == 0L) {
      refuse_argument("tables", "at least one table", part)
    }
    names(part) <- response_names(names(part), length(part))
    part
  }
  nested <- function(part) is_plain_list(part) || (is.character(part) && !is.null(names(part)))
  if (is_plain_list(tables) && any(vapply(tables, nested, NA))) {
    stats::setNames(lapply(tables, by_response), subgroup_names(tables, "tables"))
  } else {
    list(all = by_response(tables))
  }
}
