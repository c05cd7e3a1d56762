# `configure`, on a machine that has only the programs that a test gives it.

# The checkout, or the sources that `R CMD check` unpacked.
package_source <- function() {
  skip_on_os("windows")
  places <- test_path("..", "..", c(".", "00_pkg_src/ssmr"))
  places <- places[file.exists(file.path(places, "configure"))]
  skip_if(length(places) == 0, "The package's sources are absent")
  places[1]
}

# A stand-in for cargo and rustc, which reports a version and the folder of a target's libraries.
fake_rust <- function(version, target_folder = "/") {
  script <- function(name) {
    sprintf(
      'case "$1" in --version) echo "%s %s (0000000 2025-01-01)" ;; *) echo "%s" ;; esac',
      name, version, target_folder
    )
  }
  c(cargo = script("cargo"), rustc = script("rustc"))
}

# `on_path` and `in_home` are shell scripts named by program.
run_configure <- function(on_path = NULL, in_home = NULL, script = "configure") {
  files <- c(
    "configure", "configure.win", "src/Makevars.in", "src/Makevars.win.in", "src/rust/Cargo.toml"
  )
  sources <- normalizePath(file.path(package_source(), files))
  withr::local_dir(withr::local_tempdir())
  lapply(c("src/rust", "bin", "my home/.cargo/bin"), dir.create, recursive = TRUE)
  file.copy(sources, files)
  file.symlink(Sys.which(c("sh", "sed", "cat")), file.path("bin", c("sh", "sed", "cat")))
  paths <- c(file.path("bin", names(on_path)), file.path("my home/.cargo/bin", names(in_home)))
  Map(writeLines, sprintf("#!/bin/sh\n%s", c(on_path, in_home)), paths)
  Sys.chmod(paths, "755")
  settings <- shQuote(paste0(c("PATH=", "HOME="), file.path(getwd(), c("bin", "my home"))))
  status <- system2("env", c("-i", settings, "sh", script), stdout = "log", stderr = "log")
  written <- Filter(file.exists, c("src/Makevars", "src/Makevars.win"))
  list(
    status = status, log = paste(readLines("log"), collapse = "\n"),
    makevars = sapply(written, readLines, simplify = FALSE)
  )
}

expect_refusal <- function(result, cause, remedy = "1\\.[0-9]+ or later.*rustup") {
  expect_identical(result$status, 1L)
  expect_match(result$log, paste0("ERROR: .*", cause, ".*", remedy))
  expect_length(result$makevars, 0)
}

least_rust <- function() {
  description <- read.dcf(file.path(package_source(), "DESCRIPTION"), "SystemRequirements")
  numeric_version(sub(".*rustc \\(>= ([0-9.]+)\\).*", "\\1", description[1]))
}

test_that("a missing or broken Rust is named, with the remedy", {
  rust <- fake_rust("1.200.0")
  expect_refusal(run_configure(), "cargo was not found")
  expect_refusal(run_configure(rust["cargo"]), "rustc was not found")
  expect_refusal(run_configure(replace(rust, "rustc", "exit 1")), "rustc does not run")
  expect_refusal(run_configure(replace(rust, "cargo", "echo hello")), "cargo did not report")
})

test_that("the least version is that of DESCRIPTION, and versions compare as numbers", {
  least <- least_rust()
  for (version in c(sprintf("1.%d", as.integer(least[[1, 2]]) - 1L), "1.9", "0.99")) {
    result <- run_configure(fake_rust(paste0(version, ".0")))
    expect_refusal(result, sprintf("is version %s, which is too old", version))
  }
  mixed <- c(fake_rust("1.200.0")["cargo"], fake_rust("1.63.0")["rustc"])
  expect_refusal(run_configure(mixed), "rustc is version 1.63")
  for (version in c(paste0(least, ".0"), "1.200.1-nightly", "2.0.0")) {
    result <- run_configure(fake_rust(version))
    expect_identical(result$status, 0L)
    expect_match(result$log, paste("using rustc", version), fixed = TRUE)
  }
})

test_that("rustup's Rust is used when the PATH has none, or an old one", {
  rustc <- function(on_path) {
    result <- run_configure(on_path, in_home = fake_rust("1.200.0"))
    grep("^RUSTC = ", result$makevars[["src/Makevars"]], value = TRUE)
  }
  expect_match(rustc(NULL), "my home/.cargo/bin/rustc$")
  expect_match(rustc(fake_rust("1.63.0")), "my home/.cargo/bin/rustc$")
  expect_match(rustc(fake_rust("1.199.0")), "(?<!cargo)/bin/rustc$", perl = TRUE)
})

test_that("Windows needs Rust's GNU target", {
  result <- run_configure(fake_rust("1.200.0"), script = "configure.win")
  expect_named(result$makevars, "src/Makevars.win")
  expect_true("RUST_TARGET = x86_64-pc-windows-gnu" %in% result$makevars[[1]])
  expect_refusal(
    run_configure(fake_rust("1.200.0", "absent"), script = "configure.win"), "lacks the target",
    "rustup target add x86_64-pc-windows-gnu"
  )
})
