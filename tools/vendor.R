# Run in a copy of the package: bundles the crates that the engine needs as src/rust/vendor.tar.xz,
# and credits them in inst/COPYRIGHTS.

cargo <- function(...) {
  output <- system2("cargo", c(..., "--manifest-path", "src/rust/Cargo.toml"), stdout = TRUE)
  stopifnot("cargo failed" = is.null(attr(output, "status")))
  output
}

# Cargo wants every crate of the lock file at hand, even those that only benchmarks use.
drop_development <- function(manifest) {
  lines <- readLines(manifest)
  header <- startsWith(lines, "[")
  section <- c("", lines[header])[cumsum(header) + 1]
  writeLines(lines[!grepl("dev-dependencies|^\\[\\[(bench|test|example)\\]\\]", section)], manifest)
}

locked_crates <- function() {
  grep("^checksum", readLines("src/rust/Cargo.lock"), value = TRUE)
}

# As "name-version", for any platform.
compiled_crates <- function() {
  tree <- cargo(
    "tree --locked --package ssmr-bindings --edges normal,build --target all --prefix none"
  )
  unique(sub("^(\\S+) v(\\S+).*", "\\1-\\2", tree))
}

# A crate behind a feature that is off is in the lock file too, but only its manifest is read.
trim_crate <- function(folder, compiled) {
  checksum <- file.path(folder, ".cargo-checksum.json")
  package <- jsonlite::read_json(checksum)$package
  files <- list.files(folder, all.files = TRUE, recursive = TRUE)
  spare <- if (compiled) {
    grepl("^([.]|(tests|benches|examples)/|Cargo[.](lock|toml[.]orig)$)|/test-data/", files)
  } else {
    files != "Cargo.toml"
  }
  unlink(file.path(folder, files[spare]))
  if (!compiled) {
    file.create(file.path(folder, "src", "lib.rs"))
  }
  writeLines(sprintf('{"files":{},"package":"%s"}', package), checksum)
}

copyright_lines <- function(folder) {
  files <- list.files(folder, "^(licen[cs]e|copying|copyright)", ignore.case = TRUE)
  files <- Filter(function(file) file_test("-f", file), file.path(folder, files))
  lines <- trimws(unlist(lapply(files, readLines, warn = FALSE, encoding = "UTF-8")))
  # The Apache licence ends with a template of such a line.
  unique(lines[grepl("^Copyright (\\([cC]\\)|\u00a9|[0-9]{4})", lines) & !grepl("yyyy", lines)])
}

credit <- function(crate, folder) {
  if (is.null(crate$license)) {
    stop("The crate ", crate$name, " names no licence.")
  }
  authors <- trimws(sub("<.*>", "", unlist(crate$authors)))
  if (!length(authors)) {
    authors <- paste("the contributors to", crate$name)
  }
  details <- c(
    paste("Authors:", toString(authors)), copyright_lines(folder),
    paste("Licence:", crate$license), sprintf("Source: %s", crate$repository)
  )
  c("", paste(crate$name, crate$version), paste0("  ", details))
}

# Sorted, and without owners or times, so that the same crates give the same archive.
archive <- function(folder, path) {
  files <- sort(list.files(folder, all.files = TRUE, recursive = TRUE), method = "radix")
  status <- system2("tar", c(
    "--create --owner=0 --group=0 --numeric-owner --mtime=2020-01-01 --format=ustar",
    "--use-compress-program='xz -9' --files-from=- --file", shQuote(path)
  ), input = file.path(folder, files))
  stopifnot("tar failed" = status == 0)
}

locked <- locked_crates()
invisible(lapply(Sys.glob("src/rust/*/Cargo.toml"), drop_development))
# Without --locked, this also prunes the lock file.
invisible(cargo("vendor --quiet --versioned-dirs --respect-source-config vendor"))
stopifnot("Cargo.lock is out of date" = all(locked_crates() %in% locked))

crates <- jsonlite::parse_json(cargo("metadata --locked --format-version 1"))$packages
names(crates) <- vapply(crates, function(crate) paste(crate$name, crate$version, sep = "-"), "")
vendored <- list.files("vendor")
compiled <- intersect(vendored, compiled_crates())

writeLines(useBytes = TRUE, con = "inst/COPYRIGHTS", c(
  "The engine of ssmr is compiled with the Rust crates below. The source package holds them in",
  "src/rust/vendor.tar.xz, with any licence files that they were published with.",
  unlist(Map(credit, crates[compiled], file.path("vendor", compiled)))
))
cat(
  "Copyright: The authors and licences of the bundled Rust crates are in the file COPYRIGHTS.\n",
  file = "DESCRIPTION", append = TRUE
)

invisible(Map(trim_crate, file.path("vendor", vendored), vendored %in% compiled))
archive("vendor", "src/rust/vendor.tar.xz")
unlink("vendor", recursive = TRUE)
cat("Bundled", length(compiled), "crates.\n")
