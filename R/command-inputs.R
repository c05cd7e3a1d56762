# The flags that describe a study, a prior and the sampler, and the objects that they make.

individual_flags <- function() {
  list(
    genotypes = many_flag("Genotype files, perhaps named by cohort.", "[NAME=]FILE", file_words),
    responses = many_flag(
      "Files of responses, named by tissue. Repeat a name for several files of one tissue.",
      "[NAME=]FILE", file_words
    ),
    covariates = many_flag(
      "One file, files named by tissue, or names of columns.", "[NAME=]FILE", file_words
    ),
    positions = new_flag("The genes' positions, for responses that lack them.", "FILE"),
    samples = new_flag("A table of samples and their donors.", "FILE"),
    subgroup = new_flag("A table of donors and their subgroups.", "FILE"),
    kinship = new_flag("A kinship matrix, or the word genotypes.", "FILE"),
    traits = many_flag("The columns of a table of traits to use.", "NAME"),
    groups = new_flag(
      "Fit groups of phenotypes as one locus: those of a file, or else the responses' own.",
      "[FILE]", function(words, flag) if (all(words == "TRUE")) TRUE else words, least = 0
    ),
    pcs = many_flag("Principal components of each tissue to adjust for.", "[NAME=]N", number_words),
    min_maf = number_flag("The least minor allele frequency.", "X"),
    min_mac = number_flag("The least minor allele count."),
    max_missing = number_flag("The greatest share of missing genotypes.", "X"),
    normalize = switch_flag("Replace each gene's values by normal quantiles."),
    family = new_flag("The responses' distribution, such as negbin for counts.", "WORD"),
    offset = many_flag("Log library sizes: files, or a covariate.", "[NAME=]FILE", file_words),
    weights = many_flag("Numbers of cells: files, or a covariate.", "[NAME=]FILE", file_words),
    interaction = new_flag("A covariate that may change a variant's effect.", "NAME"),
    field = new_flag("The field of a VCF to read, such as DS or GT.", "NAME")
  )
}

sumstats_flags <- function() {
  by_response <- function(help) many_flag(help, "[NAME=]N", number_words)
  list(
    tables = many_flag(
      "Summary statistics in place of --genotypes, named by RESPONSE or SUBGROUP:RESPONSE.",
      "[NAME=]FILE", function(words, flag) nest_words(named_words(words, flag))
    ),
    ld = many_flag("Genotypes for their LD, perhaps by subgroup.", "[NAME=]FILE", file_words),
    n = by_response("Sample sizes, named as the tables are."),
    cases = by_response("Cases of binary responses."),
    controls = by_response("Controls of binary responses."),
    var_y = by_response("Variances of the responses."),
    ld_samples = by_response("The number of people in the LD panel; Inf if it is the study."),
    threshold = number_flag("The p-value at which a variant starts a locus.", "P"),
    residual_cor = new_flag(
      "The responses' correlations under the null, with names on both sides.", "FILE",
      function(words, flag) read_square_table(words)
    ),
    columns = many_flag(
      "Headers by their content, such as beta=b_ldl or RESPONSE:beta=b.", "NAME=HEADER",
      function(words, flag) nest_words(named_words(words, flag))
    ),
    suspects = new_flag("Whether to drop or keep variants that fail the LD check.", "WORD")
  )
}

read_square_table <- function(path) {
  grid <- read_grid(path)
  cells <- grid$cells
  values <- cell_numbers(cells[-1L, -1L])
  if (nrow(cells) != ncol(cells) || !all(is.finite(values))) {
    refuse_file(path, NA, "It must be a square table of numbers, with names on both sides.")
  }
  matrix(values, nrow(cells) - 1L, dimnames = list(cells[-1L, 1L], cells[1L, -1L]))
}

study_flags <- function() {
  c(individual_flags(), sumstats_flags(), list(
    window = number_flag("Bases to each side of a gene's start, or of a significant variant."),
    genes = many_flag("The genes to keep.", "NAME"),
    regions = many_flag(
      "Ranges in place of the windows: a file, or such as 1:100-200.", "[GENE=]RANGE", named_words
    ),
    study = new_flag("A study that saveRDS() stored, in place of the flags above.", "FILE")
  ))
}

command_study <- function(given) {
  given <- given_of(given, names(study_flags()))
  if ("study" %in% names(given)) {
    refuse_beside(given, "study", setdiff(names(given), "study"))
    return(read_saved_input(given[["study"]], "ssmr_study", "a study"))
  }
  if ("tables" %in% names(given)) {
    refuse_beside(given, "tables", names(individual_flags()))
    need_flags(given, "ld")
    return(do.call("ssmr_sumstats_study", given))
  }
  if (!"genotypes" %in% names(given)) {
    refuse_usage("Give --genotypes and --responses, or --tables and --ld, or --study.")
  }
  refuse_beside(given, "genotypes", names(sumstats_flags()))
  need_flags(given, "responses")
  do.call("ssmr_study", given)
}

read_saved_input <- function(path, class, noun) {
  path <- check_file(path)
  object <- tryCatch(readRDS(path), error = function(error) NULL, warning = function(warning) NULL)
  if (!inherits(object, class)) {
    refuse_file(path, NA, sprintf("It is not %s in R's format RDS.", noun))
  }
  object
}

prior_flags <- function() {
  list(
    prior = new_flag("A prior from `ssmr learn`, in place of the next eleven flags.", "FILE"),
    expected_signals = number_flag("Causal variants expected at a locus.", "X"),
    inclusion = number_flag("The probability that a variant is causal.", "P"),
    activity = new_flag("What switches on and off: response, cell or all.", "WORD"),
    configs = many_flag(
      "Weights of configurations, such as blood+liver=0.7; or the word uniform.", "[NAME=]P",
      function(words, flag) {
        if (identical(words, "uniform")) words else word_numbers(named_words(words, flag), flag)
      }
    ),
    grid = new_flag("Lines of phi and omega.", "FILE", function(words, flag) {
      read_sbams_grid(words)
    }),
    grid_sharing = new_flag("Whether grid points are independent or shared.", "WORD"),
    scale = new_flag("The grid's units: standardized or raw.", "WORD"),
    null_share = number_flag("The probability that a locus has no causal variant.", "P"),
    spread = number_flag("How much loci differ in their number of causal variants.", "X"),
    outliers = new_flag("Whether to rank or keep responses that are far from normal.", "WORD"),
    responses_are = new_flag("Whether the responses are distinct traits or tissues.", "WORD")
  )
}

control_flags <- function() {
  list(
    precision = number_flag("The Monte Carlo error at which to stop.", "X"),
    threads = number_flag("Threads for each locus."),
    chains = number_flag("Chains."),
    burn_in = number_flag("Iterations to discard from each chain."),
    iterations = number_flag("A fixed number of iterations for each chain."),
    max_iterations = number_flag("The length at which a chain stops short of the precision.")
  )
}

fit_flags <- function() {
  c(prior_flags(), control_flags(), list(
    method = new_flag("How to treat the error variances: exact or abf.", "WORD"),
    alpha = many_flag("For abf, the weight of the model's variances.", "[NAME=]X", number_words),
    seed = number_flag("The seed; 1 by default.")
  ))
}

# The arguments that `ssmr()`, `ssmr_map()` and `ssmr_learn_prior()` have in common.
fit_arguments <- function(given) {
  arguments <- given_of(given, c("method", "alpha", "seed"))
  prior <- given_of(given, names(prior_flags()))
  if ("prior" %in% names(prior)) {
    refuse_beside(prior, "prior", setdiff(names(prior), "prior"))
    arguments$prior <- read_saved_input(prior[["prior"]], "ssmr_prior", "a prior")
  } else if (length(prior)) {
    # `--responses` names the files of a study.
    names(prior)[names(prior) == "responses_are"] <- "responses"
    arguments$prior <- do.call("ssmr_prior", prior)
  }
  control <- given_of(given, names(control_flags()))
  arguments$control <- if (length(control)) do.call("ssmr_control", control)
  arguments$BPPARAM <- given[["workers"]]
  arguments
}

workers_flag <- function() {
  new_flag("Processes on this machine; needs BiocParallel.", "N", function(words, flag) {
    count <- check_count(word_numbers(words, flag), "workers")
    if (count > 1) {
      need_package("BiocParallel", flag)
      forks <- .Platform$OS.type == "unix"
      start <- if (forks) BiocParallel::MulticoreParam else BiocParallel::SnowParam
      start(count, manager.hostname = "localhost")
    }
  })
}
