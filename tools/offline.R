# An R profile that puts an empty repository in the place of CRAN and Bioconductor, so that checks
# and trial installs neither wait for them nor depend on them.

local({
  folder <- file.path(tempdir(), "repository")
  dir.create(file.path(folder, "src", "contrib"), recursive = TRUE)
  file.create(file.path(folder, "src", "contrib", "PACKAGES"))
  url <- paste0("file://", folder)
  options(repos = c(CRAN = url, BioCsoft = url, BioCann = url, BioCexp = url))
  Sys.setenv("_R_CHECK_XREFS_REPOSITORIES_" = url)
})
