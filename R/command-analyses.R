# The commands map, learn, locus, coloc and report.

new_command <- function(usage, about, examples, flags, run, dash = "--") {
  list(usage = usage, about = about, examples = examples, flags = flags, run = run, dash = dash)
}

example_study <- "--genotypes chr*.vcf.gz --responses blood=blood.bed.gz liver=liver.bed.gz"

map_command <- function() {
  new_command(
    "ssmr map --out FOLDER STUDY [FLAGS]",
    "Fine-map every gene or locus of a study, as ssmr_map(). If it is stopped, run it again.",
    c(
      "ssmr map --out eqtls --prior prior.rds \\", paste(" ", example_study),
      "ssmr map --out eqtls --study study.rds --chunk \"$SLURM_ARRAY_TASK_ID/20\"",
      "ssmr map --out loci --tables ldl=ldl.tsv.gz cad=cad.tsv.gz --ld panel.bed"
    ),
    c(list(
      out = new_flag("The folder for the results.", "FOLDER"),
      chunk = new_flag("Do one of N shares of the genes; the last writes the tables.", "I/N"),
      workers = workers_flag(),
      min_pip = number_flag("Leave out variants below this probability.", "P")
    ), study_flags(), fit_flags()),
    function(given) {
      need_flags(given, "out")
      check_chunk(given[["chunk"]])
      arguments <- c(fit_arguments(given), given_of(given, c("out", "chunk", "min_pip")))
      print(do.call("ssmr_map", c(list(shown_study(given)), arguments)))
    }
  )
}

# What was matched and left out belongs in a pipeline's log.
shown_study <- function(given) {
  study <- command_study(given)
  inform("study", paste(utils::capture.output(print(study)), collapse = "\n"))
  study
}

learn_command <- function() {
  new_command(
    "ssmr learn --out FILE STUDY [FLAGS]",
    "Learn the prior from all genes, as ssmr_learn_prior(), and store it for --prior.",
    c("ssmr learn --out prior.rds --annotations distance \\", paste(" ", example_study)),
    c(list(
      out = new_flag("The file for the prior, in R's format RDS.", "FILE"),
      overwrite = switch_flag("Replace that file if it exists."),
      annotations = many_flag(
        "Files of ranges or of variants' values, or the word distance.", "[NAME=]FILE",
        annotation_words
      ),
      max_genes = number_flag("The most genes to use; Inf for all."),
      max_rounds = number_flag("The most rounds."),
      workers = workers_flag()
    ), study_flags(), fit_flags()),
    function(given) {
      need_flags(given, "out")
      path <- check_outputs(given[["out"]], overwrites(given))
      own <- given_of(given, c("annotations", "max_genes", "max_rounds"))
      arguments <- c(fit_arguments(given), own)
      prior <- do.call("ssmr_learn_prior", c(list(shown_study(given)), arguments))
      write_object(prior, check_outputs(path, overwrites(given)), dirname(path))
      print(prior)
    }
  )
}

# Here some may have names and others none.
annotation_words <- function(words, flag) {
  unlist(lapply(words, named_words, flag))
}

overwrites <- function(given) {
  !is.null(given[["overwrite"]])
}

locus_command <- function() {
  new_command(
    "ssmr locus STUDY [--gene NAME] [--region RANGE] [--out FOLDER] [FLAGS]",
    "Fine-map one gene or region, as ssmr() on ssmr_locus(), and print its summary.",
    c(
      "ssmr locus --gene ENSG00000112799 --out ly86 \\", paste(" ", example_study),
      "ssmr locus --region 1:55000000-56000000 --tables ldl.tsv.gz --ld panel.bed"
    ),
    c(list(
      gene = new_flag("The gene, unless the study has only one.", "NAME"),
      region = new_flag("A range, such as 1:100-200, in place of the gene's window.", "RANGE"),
      out = new_flag("A folder for the fit's tables, and the fit itself as fit.rds.", "FOLDER"),
      overwrite = switch_flag("Replace those files if they exist.")
    ), study_flags(), fit_flags()),
    run_locus
  )
}

run_locus <- function(given) {
  tables <- list(
    signals = ssmr_signals, credible_sets = ssmr_credible_sets, pip = ssmr_pip,
    configs = ssmr_configs, effects = ssmr_effects, models = ssmr_models,
    diagnostics = ssmr_diagnostics
  )
  # Without --out there are no paths.
  paths <- file.path(given[["out"]], c(paste0(names(tables), ".tsv"), "fit.rds"))
  paths <- check_outputs(paths, overwrites(given))
  arguments <- utils::modifyList(list(seed = 1), fit_arguments(given))
  fit <- do.call("ssmr", c(list(command_locus(given)), arguments))
  if (length(check_outputs(paths, overwrites(given)))) {
    Map(function(table, path) write_table(table(fit), path), tables, paths[seq_along(tables)])
    write_object(fit, paths[length(paths)], dirname(paths[1L]))
  }
  print(summary(fit))
}

command_locus <- function(given) {
  gene <- given[["gene"]]
  # Without genes, the region is the locus.
  has <- function(...) any(c(...) %in% names(given))
  if (has("tables", "traits") && !has("gene", "regions", "study")) {
    names(given)[names(given) == "region"] <- "regions"
  }
  study <- command_study(given)
  if (is.null(gene) && nrow(study$genes) > 1L) {
    refuse_usage(sprintf("--gene is needed; the study has %s.", name_some(study$genes$gene)))
  }
  ssmr_locus(study, c(gene, study$genes$gene)[1L], given[["region"]])
}

coloc_command <- function() {
  new_command(
    "ssmr coloc --gwas SIDE --qtl SIDE --out FILE",
    "Rank the genes and tissues that share a GWAS's signals, as ssmr_coloc().",
    c(
      "ssmr coloc --gwas loci --qtl eqtls --out genes.tsv",
      "ssmr coloc --gwas ldl/fit.rds --qtl liver=liver.lbf_variable.txt.gz --out genes.tsv"
    ),
    list(
      gwas = side_flag("The GWAS"), qtl = side_flag("The QTL study"),
      out = new_flag("The file for the table. The enrichment is printed.", "FILE"),
      overwrite = switch_flag("Replace that file if it exists.")
    ),
    function(given) {
      need_flags(given, c("gwas", "qtl", "out"))
      path <- check_outputs(given[["out"]], overwrites(given))
      table <- ssmr_coloc(given[["gwas"]], given[["qtl"]])
      write_table(as.data.frame(table), check_outputs(path, overwrites(given)))
      print(table)
    }
  )
}

side_flag <- function(what) {
  help <- paste0(what, ": a results folder, fits in RDS files, or lbf_variable files.")
  many_flag(help, "[NAME=]PATH", function(words, flag) {
    paths <- named_words(words, flag)
    if (!all(grepl("[.]rds$", paths, ignore.case = TRUE))) {
      return(paths)
    }
    classes <- c("ssmr_fit", "ssmr_results", "susie", "list")
    objects <- lapply(paths, read_saved_input, classes, "a fit")
    if (length(objects) == 1L && is.null(names(objects))) objects[[1L]] else objects
  })
}

results_flag <- function() {
  new_flag("The folder that `ssmr map` wrote.", "FOLDER")
}

report_command <- function() {
  new_command(
    "ssmr report --results FOLDER [--file FILE]",
    "Write one HTML page about a run, as ssmr_report().",
    "ssmr report --results eqtls --file eqtls.html",
    list(
      results = results_flag(),
      file = new_flag("The page; ssmr-report.html by default.", "FILE"),
      genes = many_flag("How many of the top genes to plot, or their names.", "N", count_or_names),
      gwas = side_flag("A GWAS to colocalise")
    ),
    function(given) {
      need_flags(given, "results")
      results <- ssmr_results(given[["results"]])
      do.call("ssmr_report", c(list(results), given_of(given, c("file", "genes", "gwas"))))
    }
  )
}

count_or_names <- function(words, flag) {
  if (length(words) == 1L && grepl("^[0-9]+$", words)) as.double(words) else words
}
