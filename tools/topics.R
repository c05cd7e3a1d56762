# Checks that the index in _pkgdown.yml has every help page and vignette, once, and nothing else,
# and that every export has an example that runs.

site <- yaml::read_yaml("_pkgdown.yml")
listed <- function(sections) unlist(lapply(sections, `[[`, "contents"))

elements <- function(page, tag) Filter(function(part) identical(attr(part, "Rd_tag"), tag), page)
text_of <- function(page, tag) vapply(elements(page, tag), function(part) trimws(part[[1]]), "")

# Code inside \dontrun{} has another tag.
has_example <- function(page) {
  code <- unlist(lapply(elements(page, "\\examples"), elements, "RCODE"))
  any(grepl("^\\s*[^#[:space:]]", code))
}

compare <- function(kind, present, indexed) {
  c(
    sprintf("The %s %s is not in _pkgdown.yml.", kind, setdiff(present, indexed)),
    sprintf("_pkgdown.yml lists %s, which is not a %s.", setdiff(indexed, present), kind),
    sprintf("_pkgdown.yml lists %s twice.", indexed[duplicated(indexed)])
  )
}

pages <- tools::Rd_db(dir = ".")
public <- Filter(function(page) !"internal" %in% text_of(page, "\\keyword"), pages)
exports <- parseNamespaceFile(basename(getwd()), "..")$exports
shown <- unlist(lapply(Filter(has_example, pages), text_of, "\\alias"))
vignettes <- sub("[.]Rmd$", "", list.files("vignettes", "[.]Rmd$"))

faults <- c(
  compare("help page", vapply(public, text_of, "", "\\name"), listed(site$reference)),
  compare("vignette", vignettes, listed(site$articles)),
  sprintf("%s() has no example that runs.", setdiff(exports, shown))
)
writeLines(faults)
cat(length(faults), "faults in", length(pages), "help pages and", length(vignettes), "vignettes\n")
quit(status = length(faults) > 0)
