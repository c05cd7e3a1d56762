# Matrices of kinship in files: GCTA's, PLINK's, or a square table with names.

# A dense matrix of more takes over 3 GB, and its decomposition hours.
most_relatives <- 20000L

kinship_extensions <- c(
  "grm.bin", "grm.gz", "grm.zst", "grm.sp", "grm", "rel.bin", "rel.zst", "rel.gz", "rel",
  "king.bin",
  "king.zst", "king"
)

# A matrix with the donors' names, from a file or from the prefix of one.
read_kinship_file <- function(path) {
  stem <- sub("[.](grm|rel|king)[.](id|N[.]bin)$", "", path)
  if (stem != path || !utils::file_test("-f", path)) {
    kind <- if (stem != path) sub(".*[.](grm|rel|king)[.].*", "\\1", path) else ""
    extensions <- kinship_extensions[startsWith(kinship_extensions, kind)]
    path <- check_file(c(with_extensions(stem, extensions), path)[1L])
  }
  stem <- sub("[.](bin|gz|zst|sp)$", "", path)
  listing <- with_extensions(stem, "id")
  if (length(listing) == 0L) {
    if (grepl("[.](grm|rel|king)$", stem)) check_file(paste0(stem, ".id"))
    return(read_kinship_table(path))
  }
  donors <- read_kinship_donors(listing[1L])
  K <- if (endsWith(path, ".bin")) {
    unpack_kinship(read_kinship_bytes(path, length(donors)), length(donors), path)
  } else if (endsWith(stem, ".grm")) {
    read_kinship_pairs(path, length(donors))
  } else {
    unpack_kinship(read_text(wrap__read_numbers, path, length(donors)^2), length(donors), path)
  }
  `dimnames<-`(K, list(donors, donors))
}

check_relatives <- function(count) {
  if (count > most_relatives) {
    abort("limit", sprintf(
      "`kinship` has %s; the limit is %s.", count_of(count, "sample"),
      format(most_relatives, big.mark = ",")
    ))
  }
}

# A line has a family and an individual, unless plink2's header says otherwise.
read_kinship_donors <- function(path) {
  records <- read_records(path)
  check_relatives(length(records$line))
  odd <- which(records$width != records$width[1L] | records$width > 3L)[1L]
  if (!is.na(odd)) {
    refuse_file(path, records$line[odd], "Each line must hold a family and an individual.")
  }
  ids <- matrix(records$fields, records$width[1L])
  alone <- nrow(ids) == 1L || startsWith(readLines(path, 1L, warn = FALSE), "#IID")
  donors <- if (alone) ids[1L, ] else person_names(ids[1L, ], ids[2L, ])
  check_row_names(donors, "donor", new_refusal("", path, records$line))
}

# A triangle with or without its diagonal, or a square, has a size of its own in either width.
read_kinship_bytes <- function(path, count) {
  entries <- c(count^2, count * (count + 1) / 2, count * (count - 1) / 2)
  width <- c(4L, 8L)[(file.size(path) / c(4, 8)) %in% entries][1L]
  if (is.na(width)) {
    refuse_kinship_size(path, count)
  }
  readBin(path, "double", file.size(path) / width, width, endian = "little")
}

refuse_kinship_size <- function(path, count) {
  refuse_file(path, NA, sprintf(
    "It is neither a square nor a triangle of the %s of its .id. Is one of them truncated?",
    count_of(count, "donor")
  ))
}

# `values` are rows. KING's triangle omits the diagonal, which is one half; `square0` has zeros
# above it.
unpack_kinship <- function(values, count, path) {
  lengths <- c(count^2, count * (count + 1) / 2, if (grepl("[.]king", path)) choose(count, 2))
  shape <- match(length(values), lengths)
  if (is.na(shape)) {
    refuse_kinship_size(path, count)
  }
  K <- diag(0.5, count)
  if (shape == 1L) K[] <- values else K[upper.tri(K, diag = shape == 2L)] <- values
  lower <- lower.tri(K)
  if (isTRUE(all(K[lower] == 0))) K[lower] <- t(K)[lower]
  K
}

# GCTA's lists: two donors by number, the markers unless the list is sparse, and the value.
read_kinship_pairs <- function(path, count) {
  width <- if (endsWith(path, ".sp")) 3L else 4L
  values <- read_text(wrap__read_numbers, path, width * count * (count + 1) / 2)
  if (length(values) %% width != 0L || width == 4L && length(values) != 2 * count * (count + 1)) {
    refuse_kinship_size(path, count)
  }
  rows <- matrix(values, ncol = width, byrow = TRUE)
  pairs <- rows[, 1:2, drop = FALSE] + (width == 3L)
  if (!all(pairs %in% seq_len(count)) || !all(seq_len(count) %in% pairs[, 1L])) {
    refuse_kinship_size(path, count)
  }
  K <- matrix(0, count, count)
  K[pairs] <- K[pairs[, 2:1, drop = FALSE]] <- rows[, width]
  K
}

# Names head the columns, and start the rows.
read_kinship_table <- function(path) {
  index <- read_text(wrap__index_phenotypes, path, FALSE)
  check_relatives(length(index$donors))
  rows <- match(index$donors, index$gene)
  others <- index$gene[!seq_along(index$gene) %in% rows]
  unnamed <- all(is.finite(cell_numbers(index$donors))) && any(grepl("[.]", index$donors))
  if (any(unnamed, anyNA(rows), duplicated(rows), !startsWith(tolower(others), "total"))) {
    refuse_file(path, NA, paste(
      "Its rows and columns do not name the same donors. Give a square table with names, or a file",
      "of GCTA or PLINK with its .id beside it.",
      "For GEMMA's, list the donors in a file of the same name with .id added."
    ))
  }
  values <- read_text(wrap__read_phenotypes, path, index$donors, index$line, index$gene)
  K <- matrix(values, length(rows))[, rows, drop = FALSE]
  `dimnames<-`(K, list(index$donors, index$donors))
}
