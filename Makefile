# Each target installs what it needs. The package goes to build/library, not to your R library.

export PATH := $(PATH):$(HOME)/.cargo/bin
export CARGO_TARGET_DIR := $(CURDIR)/build/cargo
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))

# Real data and reference answers for the tests, the validation and the benchmarks; optional.
export SSMR_SHARED ?= $(abspath ../shared)

# The demo's input, an SBAMS file, and the folder for its tables.
export DATA
export OUT ?= results

CRATES := --manifest-path src/rust/Cargo.toml --locked

.PHONY: demo test lint validate bench docs install library clean

demo: library
	@Rscript tools/demo.R "$$DATA" "$$OUT"

test: library
	@tools/setup.sh test
	@tools/test.sh

lint: library
	@tools/setup.sh lint
	cargo fmt --manifest-path src/rust/Cargo.toml --all --check
	cargo check $(CRATES) --workspace
	cargo clippy $(CRATES) --workspace --all-targets -- --deny warnings
	Rscript tools/lint.R

validate: library
	@tools/setup.sh study
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 Rscript validation/run.R $(ONLY)

bench: library
	@tools/setup.sh study
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 Rscript bench/run.R $(ONLY)

# Writes man/ and NAMESPACE from the comments in R/.
docs:
	@tools/setup.sh study
	Rscript -e 'roxygen2::roxygenise()'

# Installs into your R library.
install:
	@tools/setup.sh run
	R CMD INSTALL --preclean .

library:
	@tools/setup.sh run
	@mkdir -p build/library
	@echo "Building ssmr; the first time takes a few minutes."
	@R CMD INSTALL --preclean --library=build/library . >build/install.log 2>&1 || \
	  { cat build/install.log; exit 1; }

clean:
	rm -rf build
	./cleanup
