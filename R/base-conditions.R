# Classed errors, warnings and messages. The first line states the fault; the others are hints.

new_condition <- function(type, kind, lines, fields = list()) {
  structure(
    c(list(message = paste(lines, collapse = "\ni "), call = NULL), fields),
    class = c(paste("ssmr", type, kind, sep = "_"), paste0("ssmr_", type), type, "condition")
  )
}

abort <- function(kind, ..., fields = list()) {
  stop(new_condition("error", kind, c(...), fields))
}

warn <- function(kind, ...) {
  warning(new_condition("warning", kind, c(...)))
}

inform <- function(kind, ...) {
  condition <- new_condition("message", kind, c(...))
  condition$message <- paste0(condition$message, "\n")
  message(condition)
}

# The first few of some names, quoted.
name_some <- function(names, most = 4L) {
  shown <- paste(
    encodeString(as.character(utils::head(names, most)), quote = "\""), collapse = ", "
  )
  if (length(names) > most) paste0(shown, ", ...") else shown
}

# "1 variant", "4,797 variants".
count_of <- function(count, noun) {
  paste0(format(count, big.mark = ",", scientific = FALSE), " ", noun, if (count != 1) "s")
}

# A line of printed output, or nothing if there are no items.
wrap_line <- function(title, items) {
  if (length(items)) {
    paste0(strwrap(paste0(title, ": ", toString(items)), exdent = 2L), "\n", collapse = "")
  }
}

# A value as an error message shows it.
describe <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (is.atomic(value) && length(value) == 1L) {
    if (is.character(value)) name_some(value) else format(value)
  } else {
    sprintf("a %s of length %d", class(value)[1L], length(value))
  }
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "unsupported", sprintf("%s needs the package %s.", purpose, package),
      sprintf("Install it with `BiocManager::install(\"%s\")`.", package)
    )
  }
}

first_line <- function(condition) {
  sub("\n.*", "", conditionMessage(condition))
}

refuse_file <- function(path, line, reason, also = NULL) {
  line <- if (is.finite(line)) as.integer(line) else NA_integer_
  where <- if (is.na(line)) "" else sprintf(", line %d", line)
  abort(
    c("file", also), sprintf("Cannot read %s%s: %s", name_some(path), where, reason),
    fields = list(path = path, line = line)
  )
}

# Names the first entry that a logical matrix flags.
refuse_entry <- function(table, flags, name, fault, where, ...) {
  index <- arrayInd(which(flags)[1L], dim(table))
  label <- function(side) {
    names <- dimnames(table)[[side]]
    if (is.null(names)) index[side] else name_some(names[index[side]])
  }
  abort(
    "data",
    sprintf("`%s` has %s%s, first at row %s, column %s.", name, fault, where, label(1L), label(2L)),
    ...
  )
}
