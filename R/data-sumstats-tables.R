# Which table of `tables` is which response of which subgroup.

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
