# The eQTL Catalogue's `lbf_variable` files: SuSiE's log Bayes factors, by gene, variant and effect.

# A sheet, as `read_sheet()` takes it.
open_factor_sheet <- function(path, response) {
  sheet <- list(
    source = absolute_paths(check_file(path)), response = response, keys = "lbf_variable1"
  )
  top <- read_text(wrap__read_statistics, sheet$source, c(sheet, width = 0, limit = 1))
  sheet$headers <- names(cells_table(top$cells))
  find <- function(...) find_headers(c(...), header_key(sheet$headers))
  sheet$roles <- list(
    gene = find("molecular_trait_id"), variant = find("variant"), chrom = find("chromosome"),
    pos = find("position"), factors = find("lbf_variable*")
  )
  if (any(lengths(sheet$roles) == 0L)) {
    refuse_file(path, NA, paste(
      "It needs the eQTL Catalogue's columns molecular_trait_id, variant, chromosome, position",
      "and lbf_variable1."
    ))
  }
  sheet$place <- c(sheet$roles$chrom, sheet$roles$pos)
  sheet
}

# For each gene with a variant in some `ranges`, or for all: its `variants`, and its `factors` as
# effects by variants.
read_susie_factors <- function(path, response, ranges = NULL) {
  sheet <- open_factor_sheet(path, response)
  wanted <- list()
  if (!is.null(ranges)) {
    near <- replace(sheet, "roles", list(sheet$roles[c("gene", "chrom", "pos")]))
    wanted$genes <- unique(read_sheet(near, list(ranges = ranges))$columns[["gene"]])
    if (length(wanted$genes) == 0L) {
      return(list())
    }
  }
  found <- read_sheet(sheet, wanted)
  refuse <- sheet_refusal(sheet, found$line)
  columns <- found$columns
  text <- matrix(columns$factors, length(found$line))
  factors <- do.call(rbind, lapply(seq_len(ncol(text)), function(effect) {
    parse_numbers(text[, effect], sheet$headers[sheet$roles$factors[effect]], refuse)
  }))
  pos <- check_positions(columns$pos, "position", 1, refuse)
  genes <- factor(columns[["gene"]], unique(columns[["gene"]]))
  lapply(split(seq_along(pos), genes), function(rows) {
    rows <- rows[!duplicated(columns$variant[rows])]
    own <- factors[, rows, drop = FALSE]
    # An effect that SuSiE did not fit is missing throughout.
    own[rowSums(!is.na(own)) == 0L, ] <- 0
    if (anyNA(own)) refuse("A Bayes factor is missing.", rows[colSums(is.na(own)) > 0L][1L])
    places <- list(chrom = columns$chrom[rows], pos = pos[rows])
    list(variants = describe_variants(columns$variant[rows], places), factors = own)
  })
}
