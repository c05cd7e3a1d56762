#!/bin/sh
# Installs what is missing for a task, on Debian or Ubuntu. Elsewhere it names what to install.
#
# Usage: tools/setup.sh run|test|lint|study
set -eu

run="posterior ggplot2 patchwork"
case "${1:-}" in
  run) packages="$run" ;;
  test) packages="$run testthat withr susieR" ;;
  lint) packages="$run testthat lintr knitr" ;;
  study) packages="$run knitr rmarkdown roxygen2 pkgbuild glmnet susieR" ;;
  *)
    echo "Usage: $0 run|test|lint|study" >&2
    exit 2
    ;;
esac

PATH="$PATH:$HOME/.cargo/bin"
if ! command -v cargo >/dev/null; then
  echo "ssmr needs Rust. Install it with rustup (https://rustup.rs), then run this again." >&2
  exit 1
fi

if [ "$1" = lint ] && ! { cargo clippy --version && cargo fmt --version; } >/dev/null 2>&1; then
  rustup component add clippy rustfmt
fi

# Only R can say what it has: a package may come from CRAN as well as from the system.
missing=$packages
system=""
if command -v Rscript >/dev/null; then
  # shellcheck disable=SC2086
  missing=$(Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' $packages)
else
  system="r-base-dev libopenblas0-pthread"
fi
command -v cc >/dev/null || system="$system r-base-dev"
[ "$1" != study ] || command -v pandoc >/dev/null || system="$system pandoc"
[ -n "$missing$system" ] || exit 0

if ! command -v apt-get >/dev/null; then
  echo "Install R with a C compiler, and these R packages: $missing" >&2
  exit 1
fi

for package in $missing; do
  system="$system r-cran-$(echo "$package" | tr '[:upper:]' '[:lower:]')"
done
root=""
[ "$(id -u)" = 0 ] || root=sudo
echo "Installing: $system"
$root apt-get update -qq
# shellcheck disable=SC2086
$root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $system >/dev/null
