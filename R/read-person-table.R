# What PLINK's and SNPTEST's tables of people hold beside measurements.

# SNPTEST's second line gives each column's type. The result has the names of its `traits`, and
# PLINK's headers for the IDs.
without_types <- function(table) {
  types <- vapply(table$columns, `[`, "", 1L)
  if (types[1L] != "0" || !all(types %in% c("0", "D", "C", "P", "B")) || all(types == "0")) {
    return(table)
  }
  columns <- lapply(table$columns, `[`, -1L)
  columns[types == "D"] <- lapply(columns[types == "D"], function(levels) {
    ifelse(is.na(as_names(levels)) | levels == "-9", NA, paste0("level ", levels))
  })
  ids <- if (header_key(names(columns)[2L]) %in% c("id_2", "id2")) c("FID", "IID") else "IID"
  names(columns)[seq_along(ids)] <- ids
  refuse <- table$refuse
  replace(table, c("columns", "traits", "refuse"), list(
    columns[types != "0" | seq_along(types) <= length(ids)], names(columns)[types %in% c("P", "B")],
    function(reason, row = NA) refuse(reason, row + 1L)
  ))
}

# Where individuals are numbered within families, a donor's name is FID_IID.
with_family_ids <- function(table, donors) {
  ids <- match(c("fid", "iid"), header_key(names(table$columns)))
  if (!anyNA(ids)) {
    individuals <- as_names(table$columns[[ids[2L]]])
    joined <- paste(as_names(table$columns[[ids[1L]]]), individuals, sep = "_")
    if (sum(donors %in% joined) > sum(donors %in% individuals)) table$columns[[ids[2L]]] <- joined
  }
  table
}

# The same for a list of donors that stands alone.
person_names <- function(families, individuals) {
  joined <- paste(families, individuals, sep = "_")
  if (length(unique(joined)) > length(unique(individuals))) joined else individuals
}

# The columns that name a person's family, source or parents; `index` is that of the person. PAT,
# MAT and SID are also names of measurements, so they must stand where PLINK has them, or hold text.
is_pedigree_column <- function(columns, index) {
  keys <- header_key(names(columns))
  kind <- vapply(seq_along(columns), function(i) {
    values <- if (keys[i] %in% c("sid", "pat", "mat")) cell_numbers(columns[[i]])
    fractions <- any(values %% 1 != 0, na.rm = TRUE)
    if (any(is.infinite(values))) "text" else if (fractions) "measured" else ""
  }, "")
  source <- index + 1L
  parents <- source + 0:1 + (keys[source] %in% "sid")
  placed <- c(source[keys[source] %in% "sid"], parents[identical(keys[parents], c("pat", "mat"))])
  keys == "fid" | kind != "measured" & seq_along(keys) %in% placed |
    kind == "text" & keys %in% c("pat", "mat")
}

# PLINK writes 1 for a control, 2 for a case and 0 for an unknown status.
refuse_unknown_status <- function(values, trait) {
  if (setequal(stats::na.omit(values), 0:2)) {
    abort(
      "data", sprintf("The trait %s is 0, 1 or 2, in a table of PLINK's.", name_some(trait)),
      "If 1 is a control, 2 a case and 0 unknown, write NA for 0. If it is a score, add 1 to it."
    )
  }
}
