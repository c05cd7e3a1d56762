# Numbers that programs and people write for a missing value.

missing_codes <- c(-9, -99, -999, -9999, 999, 9999)

# Which values are such a code: one that lies far from all the others, or is far commoner than any.
is_missing_code <- function(values) {
  coded <- values %in% missing_codes
  others <- values[!coded & is.finite(values)]
  if (!any(coded) || length(others) < 10L) {
    return(logical(length(values)))
  }
  commonest <- max(tabulate(match(others, others)))
  stands_out <- function(code) {
    gap <- max(min(others) - code, code - max(others))
    gap > max(2 * stats::sd(others), 1) || sum(values %in% code) > 5 * commonest + 5
  }
  values %in% Filter(stands_out, unique(values[coded]))
}

# In a matrix a code may also be a floor, such as the log of a pseudocount, so it is not guessed at.
# A single one is an outlier like any other.
refuse_missing_codes <- function(table, name, where) {
  suspect <- if (is.numeric(table)) {
    which(colSums(matrix(table %in% missing_codes, NROW(table))) > 1L)
  }
  for (column in suspect) {
    values <- as.matrix(table)[, column]
    codes <- values[is_missing_code(values)]
    if (length(codes) > 1L) {
      refuse_entry(
        table, !is.na(table) & table == codes[1L] & col(table) == column, name,
        sprintf("values of %g, which stand apart from the rest", codes[1L]), where,
        "Write NA for a missing value. If they are measurements, add a constant to all."
      )
    }
  }
}
