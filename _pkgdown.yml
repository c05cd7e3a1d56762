# `make site` builds this, with the pages of docs/ as further articles.
destination: build/site

template:
  bootstrap: 5

reference:
  - title: Bring the data of a locus
    contents:
      - ssmr_data
      - read_sbams
      - ssmr_sumstats
      - ssmr_residual_cor
      - ssmr_check_ld
      - ssmr_kinship
      - ssmr_assumptions
  - title: Choose a prior
    contents:
      - ssmr_prior
      - ssmr_grid
      - ssmr_error_prior
      - ssmr_outliers
  - title: Fine-map a locus
    contents:
      - ssmr
      - ssmr_control
      - ssmr_enumerate
  - title: Fine-map a whole study
    contents:
      - ssmr_study
      - ssmr_sumstats_study
      - ssmr_formats
      - ssmr_locus
      - ssmr_learn_prior
      - ssmr_mash_prior
      - ssmr_map
      - ssmr_results
      - ssmr_genes
      - summary.ssmr_results
      - ssmr_sharing
      - ssmr_report
  - title: Name the gene
    contents:
      - ssmr_coloc
      - plot.ssmr_coloc
  - title: Run from a shell
    contents:
      - ssmr_command
  - title: Read the results
    contents:
      - summary.ssmr_fit
      - ssmr_signals
      - ssmr_pip
      - ssmr_effects
      - ssmr_contrast
      - ssmr_phenome
      - ssmr_mediation
      - ssmr_models
      - ssmr_regions
      - plot.ssmr_fit
      - predict.ssmr_fit
  - title: Check the chains
    contents:
      - ssmr_diagnostics
      - as_draws.ssmr_fit
  - title: Test variants and compare models
    contents:
      - ssmr_scan
      - ssmr_bf
      - ssmr_statistics
  - title: Pass results to other packages
    contents:
      - ssmr_weights
      - ssmr_export
      - ssmr_coloc_bf
      - ssmr_susie_sets
      - ssmr_granges
  - title: Simulate, and try examples
    contents:
      - ssmr_simulate
      - ssmr_simulate_study
      - ssmr_simulate_sumstats
      - ssmr_example
      - c21orf57_simulated

articles:
  - title: Guides
    navbar: ~
    contents:
      - ssmr
      - genome-wide
      - pipelines
      - meta-analysis
      - many-tissues
      - related-samples
      - summary-statistics
      - colocalisation
      - c21orf57
      - questions
      - from-susier
      - limits
