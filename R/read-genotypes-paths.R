# From what a user names to a genotype file and its companions. The engine judges their contents.

# For each dataset, a list of `data` and of those that exist among `index`, `bim`, which lists its
# variants, and `fam`, which lists its donors. The list has the names of `paths`.
locate_genotypes <- function(paths) {
  if (length(paths) == 0L || anyNA(paths) || !all(nzchar(paths))) {
    refuse_argument("genotypes", "the names of files", paths)
  }
  # A biobank's one list of donors serves all chromosomes, and has a name of its own.
  listing <- grepl("[.]sample$", paths, ignore.case = TRUE)
  if (sum(listing) > 1L || all(listing)) {
    abort("argument", "`genotypes` may have one .sample, beside the BGEN files that it serves.")
  }
  sample <- if (any(listing)) absolute_paths(check_file(paths[[which(listing)]]))
  data <- vapply(absolute_paths(paths[!listing]), find_genotype_data, "", USE.NAMES = FALSE)
  names(data) <- names(paths)[!listing]
  lapply(data[!duplicated(data)], function(path) Filter(length, find_companions(path, sample)))
}

find_companions <- function(path, sample) {
  beside <- function(...) utils::head(with_extensions(sub("[.][^./]*$", "", path), c(...)), 1L)
  c(list(data = path), switch(
    tolower(sub(".*[.]", "", path)),
    bed = list(bim = beside("bim", "bim.zst"), fam = beside("fam")),
    pgen = list(
      index = beside("pgen.pgi"), bim = beside("pvar", "pvar.zst", "bim", "bim.zst"),
      fam = beside("psam", "fam")
    ),
    bgen = list(
      index = beside("bgen.bgi"), fam = utils::head(c(sample, beside("sample")), 1L)
    ),
    list(index = find_index(path))
  ))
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

# A prefix or a companion stands for its .bed, .pgen or .bgen.
find_genotype_data <- function(path) {
  second <- grepl("[.](pvar|psam|pvar[.]zst|pgen)$", path, ignore.case = TRUE)
  stem <- sub("[.](bim|fam|pvar|psam|(bim|pvar)[.]zst|bgen[.]bgi)$", "", path, ignore.case = TRUE)
  if (stem == path && utils::file_test("-f", path)) {
    return(path)
  }
  stem <- sub("[.](bed|pgen)$", "", stem, ignore.case = TRUE)
  found <- with_extensions(stem, c(if (!second) "bed", "pgen", "bgen"))
  if (length(found)) {
    return(found[1L])
  }
  set <- if (length(with_extensions(stem, "psam"))) c("pgen", "pvar", "psam") else plink_set
  if (length(with_extensions(stem, set))) {
    refuse_file(paste0(stem, ".", set[1L]), NA, sprintf(
      "There is no such file. Keep the .%s, .%s and .%s in one folder, under one name.", set[1L],
      set[2L], set[3L]
    ))
  }
  check_file(path)
}

plink_set <- c("bed", "bim", "fam")
