#!/bin/sh
# Runs the Rust and R tests against the installed package, and ends with their joint count.
set -u

mkdir -p build
status=0

cargo test --manifest-path src/rust/Cargo.toml --locked --workspace --no-fail-fast \
  >build/cargo-test.log 2>&1 || status=1
grep -Ev '^ *(Compiling|Download|Updating)' build/cargo-test.log

rm -f build/r-test.log
Rscript tools/test.R build/r-test.log || status=1

cat build/cargo-test.log build/r-test.log | awk -v status=$status '
  /^test result:/ { passed += $4; failed += $6; skipped += $8 }
  END {
    # A build error or a crash leaves no count of its own.
    if (status && !failed) failed = 1
    printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
  }'
exit $status
