# From what a user names to a genotype file and its companions. The engine judges their contents.

# For each dataset, a list of `data` and of those among `index`, `bim` and `fam` that exist.
locate_genotypes <- function(paths) {
  if (length(paths) == 0L || anyNA(paths) || !all(nzchar(paths))) {
    refuse_argument("genotypes", "the names of files", paths)
  }
  data <- vapply(absolute_paths(paths), find_genotype_data, "", USE.NAMES = FALSE)
  lapply(unique(data), function(path) {
    bed <- grepl("[.]bed$", path, ignore.case = TRUE)
    stem <- sub("[.][^./]*$", "", path)
    Filter(length, list(
      data = path,
      index = if (!bed) find_index(path),
      bim = if (bed) utils::head(with_extensions(stem, "bim"), 1L),
      fam = if (bed) utils::head(with_extensions(stem, "fam"), 1L)
    ))
  })
}

# Of two indexes, the older is the likelier to be left over from an earlier file.
find_index <- function(path) {
  indexes <- with_extensions(path, c("csi", "tbi"))
  indexes[which.max(file.mtime(indexes))]
}

# A link to a file is not followed, since workflow managers put the index beside the link.
absolute_paths <- function(paths) {
  paths <- path.expand(paths)
  folders <- normalizePath(dirname(paths), winslash = "/", mustWork = FALSE)
  enc2utf8(file.path(sub("/$", "", folders), basename(paths)))
}

# The files that exist with one of `extensions`, in lower case, in capitals or with a capital.
with_extensions <- function(stem, extensions) {
  capital <- paste0(toupper(substr(extensions, 1L, 1L)), substring(extensions, 2L))
  paths <- paste0(stem, ".", c(extensions, toupper(extensions), capital))
  paths[utils::file_test("-f", paths)]
}

# A prefix, a .bim or a .fam stands for its .bed. A .pgen is found only so that it can be named.
find_genotype_data <- function(path) {
  stem <- sub("[.](bim|fam|pvar|psam)$", "", path, ignore.case = TRUE)
  if (stem == path && utils::file_test("-f", path)) {
    return(path)
  }
  stem <- sub("[.]bed$", "", stem, ignore.case = TRUE)
  found <- c(with_extensions(stem, "bed"), with_extensions(stem, "pgen"))
  if (length(found)) {
    return(found[1L])
  }
  if (length(with_extensions(stem, c("bim", "fam")))) {
    refuse_file(
      paste0(stem, ".bed"), NA,
      "There is no such file. Keep the .bed, .bim and .fam in one folder, under one name."
    )
  }
  check_file(path)
}
