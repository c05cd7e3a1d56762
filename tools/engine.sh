#!/bin/sh
# Builds src/libssmr.a. Makevars runs it in src/, with CARGO and RUSTC set.
#
# Usage: engine.sh [RUST_TARGET]
set -eu

target=${1:-}
# Developers set CARGO_TARGET_DIR to keep the compiled crates from one install to the next.
folder=${CARGO_TARGET_DIR:-rust/target}

# CRAN allows two jobs.
set -- --release --locked --jobs 2 --package ssmr-bindings --manifest-path rust/Cargo.toml \
  --target-dir "$folder"
[ -z "$target" ] || set -- "$@" --target "$target"

# A released tarball holds its crates; a git checkout takes them from the registry. They are
# unpacked beside the compiled ones, since cargo would rebuild a crate whose path had changed.
if [ -f rust/vendor.tar.xz ]; then
  rm -rf "$folder/vendor"
  mkdir -p "$folder/home"
  # R reads xz on every platform, which tar may not.
  "$R_HOME/bin/Rscript" --vanilla -e \
    'utils::untar("rust/vendor.tar.xz", exdir = commandArgs(TRUE), tar = "internal")' "$folder"
  # A cargo home of our own keeps cargo's locks and caches out of the user's.
  CARGO_HOME=$(cd "$folder/home" && pwd)
  export CARGO_HOME
  cat >"$folder/home/vendor.toml" <<END
source.crates-io.replace-with = "ssmr-vendor"
source.ssmr-vendor.directory = "vendor"
END
  set -- "$@" --offline --config "$folder/home/vendor.toml"
fi

echo "cargo build $*"
"$CARGO" build "$@"
cp "$folder/$target/release/libssmr.a" .
