# The seeded studies of docs/validation.md, whose tables and figures this rewrites.
# `make validate ONLY="calibration peers"` runs some parts. One that needs absent real data or an
# absent program says so, and leaves its tables as they are.

library(ssmr)
options(ssmr.progress = FALSE, width = 200, mc.cores = as.integer(Sys.getenv("MC_CORES", "2")))
for (file in c(
  "tools/report.R", "tools/peers.R", "tools/gtex.R", "tools/loci.R",
  "tests/testthat/helper-shared.R", "data-raw/c21orf57-generator.R",
  setdiff(list.files("validation", "[.]R$", full.names = TRUE), "validation/run.R")
)) {
  source(file)
}

with_real_data <- function(part) {
  function() {
    if (has_shared()) part() else cat("\nSkipped a part: it needs the real data in SSMR_SHARED.\n")
  }
}

run_parts(list(
  accuracy = with_real_data(validate_accuracy),
  calibration = with_real_data(validate_calibration),
  outcomes = validate_outcomes,
  counts = with_real_data(validate_counts),
  missing = validate_missing,
  mediation = validate_mediation,
  graph = validate_graph,
  sharing = validate_sharing,
  gtex = with_real_data(function() validate_gtex(NULL, "sharing")),
  gtex_specific = with_real_data(function() validate_gtex(specific_patterns, "specific")),
  learning = validate_learning,
  genes = validate_genes,
  calls = validate_default_calls,
  defences = with_real_data(validate_defences),
  yeast = with_real_data(validate_yeast),
  yeast_defaults = with_real_data(validate_yeast_defaults),
  egenes = with_real_data(validate_egenes),
  kinship = with_real_data(validate_kinship),
  lipids = with_real_data(validate_lipids),
  panel = with_real_data(validate_panel),
  statistics = with_real_data(validate_statistics),
  coloc = with_real_data(validate_coloc),
  naming = with_real_data(validate_naming),
  apart = with_real_data(validate_sost_apart),
  weights = with_real_data(validate_weights),
  conditions = with_real_data(validate_conditions),
  yeast_contrasts = with_real_data(validate_yeast_contrasts),
  pseudobulk = with_real_data(validate_pseudobulk),
  traits = with_real_data(validate_traits),
  cost = with_real_data(validate_tissue_cost),
  sost = with_real_data(validate_sost),
  peers = with_real_data(validate_peers),
  independent = validate_independent,
  regions = with_real_data(validate_regions),
  approximation = validate_approximation,
  lasso = validate_lasso_gap,
  standin = with_real_data(validate_stand_in),
  remmap = with_real_data(validate_remmap),
  geuvadis = with_real_data(validate_geuvadis)
))
