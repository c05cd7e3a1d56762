# Checks that calls go one way: to no later layer of R/, and in no circle of R files or of the
# engine's modules. docs/architecture.md describes the layers.

layers <- c(
  "base", "read", "data", "prior", "fit", "table", "plot", "study", "simulate", "command"
)

# A row for each name that a file uses and another defines.
list_uses <- function(defined, used) {
  home <- stats::setNames(rep(names(defined), lengths(defined)), unlist(defined))
  uses <- data.frame(from = rep(names(used), lengths(used)), name = unlist(used, use.names = FALSE))
  uses$to <- unname(home[uses$name])
  unique(uses[!is.na(uses$to) & uses$from != uses$to, ])
}

r_uses <- function() {
  code <- lapply(stats::setNames(nm = list.files("R", full.names = TRUE)), function(path) {
    Filter(function(call) is.call(call) && identical(call[[1]], quote(`<-`)), as.list(parse(path)))
  })
  names <- unlist(lapply(code, vapply, function(call) as.character(call[[2]]), ""))
  if (anyDuplicated(names)) stop("Defined twice in R/: ", toString(names[duplicated(names)]))
  globals <- function(call) codetools::findGlobals(as.function(list(call[[3]])))
  list_uses(
    lapply(code, vapply, function(call) as.character(call[[2]]), ""),
    lapply(code, function(calls) unlist(lapply(calls, globals)))
  )
}

# An import counts against the file that defines the item, not the one that exports it again.
rust_uses <- function(root) {
  paths <- list.files(root, "[.]rs$", recursive = TRUE)
  code <- lapply(stats::setNames(file.path(root, paths), paths), function(path) {
    sub("#\\[cfg\\(test\\)\\].*", "", paste(sub("//.*", "", readLines(path)), collapse = "\n"))
  })
  find <- function(text, pattern) unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE)))
  item <- "(?m)^pub(\\(\\w+\\))? (const fn|struct|enum|trait|type|fn|const) \\K\\w+"
  items <- lapply(code, find, item)
  uses <- lapply(paths, function(path) {
    imports <- find(code[[path]], "(?m)^use (?!std|rand|nalgebra|fearless|rayon|rustc)[^;]*;")
    # Names can repeat between folders, so the folder that an import names comes first.
    do.call(rbind, lapply(imports, function(import) {
      named <- sub("^use crate::(\\w+).*", "\\1", import)
      near <- order(!startsWith(paths, named), dirname(paths) != dirname(path))
      list_uses(items[near], stats::setNames(list(find(import, "\\w+(?=[,;}])")), path))
    }))
  })
  do.call(rbind, uses)
}

# The uses that lie on a circle.
in_circles <- function(uses) {
  files <- union(uses$from, uses$to)
  reaches <- table(factor(uses$from, files), factor(uses$to, files)) > 0
  for (file in files) reaches <- reaches | outer(reaches[, file], reaches[file, ])
  uses[uses$from != uses$to & reaches[cbind(uses$to, uses$from)], ]
}

# `depth` is the number of folders that name a module.
by_folder <- function(uses, depth) {
  pattern <- sprintf("^((?:[^/]+/){%d}).*", depth)
  uses[c("from", "to")] <- lapply(uses[c("from", "to")], function(paths) {
    sub(pattern, "\\1", paths, perl = TRUE)
  })
  uses
}

layer_of <- function(paths) match(sub("[-.].*", "", basename(paths)), layers)
r <- r_uses()
crates <- lapply(c("src/rust/core/src", "src/rust/formats/src"), rust_uses)
circles <- lapply(crates, function(uses) {
  rbind(in_circles(uses), in_circles(by_folder(uses, 1)), in_circles(by_folder(uses, 2)))
})
rust <- do.call(rbind, crates)
faults <- unique(rbind(
  r[!(layer_of(r$from) >= layer_of(r$to)) %in% TRUE, ], in_circles(r), do.call(rbind, circles)
))
cat(with(faults, sprintf("%s uses %s of %s\n", from, name, to)), sep = "")
cat(nrow(faults), "of", nrow(r) + nrow(rust), "uses go to a later layer or in a circle\n")
quit(status = nrow(faults) > 0)
