#!/bin/sh
# Builds the source tarball in build/dist, with its crates and vignettes.
set -eu

limit=10000000 # CRAN's, in bytes
root=$PWD
rm -rf build/dist
mkdir -p build/dist/ssmr

# R would copy the whole checkout, with its gigabytes of compiled crates, before ignoring any of it.
git ls-files --cached --others --exclude-standard | while read -r file; do
  [ ! -e "$file" ] || echo "$file"
done | tar -cf - -T - | tar -xf - -C build/dist/ssmr

cd build/dist
(cd ssmr && Rscript "$root/tools/vendor.R")
R CMD build ssmr
rm -rf ssmr

tarball=$(echo ssmr_*.tar.gz)
size=$(wc -c <"$tarball")
fault=""
[ "$size" -le $limit ] || fault="has $size bytes, over the limit of $limit"
if tar -xzOf "$tarball" | grep -qF "$root/"; then
  fault="names the folder $root"
fi
if [ -n "$fault" ]; then
  mv "$tarball" refused.tar.gz
  echo "The tarball $fault. See build/dist/refused.tar.gz." >&2
  exit 1
fi
echo "build/dist/$tarball: $size bytes"
