#' Write a study's results for other programs
#'
#' | `format` | Content |
#' |---|---|
#' | `"fastenloc"` | fastENLOC's annotation of all tissues, for its `-eqtl`; end `file` in `.gz` |
#' | `"credible_sets"` | The 95% sets in the columns of the eQTL Catalogue |
#' | `"lbf_variable"` | Its log Bayes factors of up to ten signals, for `coloc::coloc.bf_bf()` |
#' | `"bed"` | A track of the 95% sets' variants, named `gene:L1:variant` and scored by PIP |
#'
#' The Catalogue has a file for each tissue. So with several, its two formats write `TISSUE.file`
#' for each, and a set is in the tissues in which it holds a causal variant with probability 0.95.
#' All but the track have the probabilities of acting in the tissue. The effect allele is taken as
#' `alt`. In names that a format cannot hold, such as `CD4+ T`, signs and spaces become `_`.
#'
#' @param results The results of [ssmr_map()].
#' @param format What to write.
#' @param file The path to write. It is compressed if it ends in `.gz`.
#' @param genes The names of some genes. The default is all.
#' @param overwrite Whether to replace files that exist.
#' @return The paths that were written, invisibly.
#' @seealso [ssmr_weights()] for PrediXcan and FUSION, and [ssmr_scan()] for nominal statistics.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 5, seed = 1)
#' results <- ssmr_map(ssmr_study(files$genotypes, files$responses, files$covariates))
#' readLines(ssmr_export(results, "fastenloc", tempfile(fileext = ".vcf.gz")), 2)
#' @export
ssmr_export <- function(results, format, file, genes = NULL, overwrite = FALSE) {
  results <- check_results(results)
  writers <- list(
    fastenloc = export_fastenloc, credible_sets = export_credible_sets,
    lbf_variable = export_bayes_factors, bed = export_track
  )
  format <- check_choice(check_given(format, "format"), "format", names(writers))
  if (!is_path(check_given(file, "file")) || file %in% c(NA, "")) {
    refuse_argument("file", "the name of one file", file)
  }
  writers[[format]](results, file, genes, overwrite)
}

export_track <- function(results, file, genes, overwrite) {
  write_files(file, overwrite, function(staged) {
    sets <- ssmr_credible_sets(results, genes = genes)
    sets <- take_table(sets, order(match(sets$chrom, sets$chrom), sets$pos))
    track <- new_table(
      chrom = sets$chrom, start = sets$pos - 1,
      end = sets$pos - 1 + pmax(nchar(sets$other_allele), 1L, na.rm = TRUE),
      name = sprintf("%s:L%d:%s", plain_of(sets$gene), sets$signal, plain_of(sets$variant)),
      score = round(1000 * sets$pip)
    )
    stage_rows(track, staged, file, first = TRUE, header = FALSE)
  })
}

# A variant has one line, with its entries for all genes and tissues.
export_fastenloc <- function(results, file, genes, overwrite) {
  cells <- results_cells(results)$label
  tissues <- plain_names(cells)
  write_files(file, overwrite, function(staged) {
    tables <- for_each_export(results, genes, function(members, stored, gene) {
      members <- take_table(members, members$pip >= 1e-4)
      key <- paste(members$signal, members$key)
      new_table(members[c("variant", annotation_columns)], entry = sprintf(
        "%s:%d@%s=%.5e[%.3e:%d]", plain_of(members$trait), members$signal,
        tissues[match(members$cell, cells)], members$pip,
        members$signal_sum, tabulate(match(key, key))[match(key, key)]
      ))
    })
    all <- bind_tables(c(list(new_table(empty_table("pip")[2:6], entry = character())), tables))
    all <- take_table(all, order(match(all$chrom, all$chrom), all$pos))
    site <- paste(all$variant, site_names(all))
    columns <- c("chrom", "pos", "variant", "other_allele", "effect_allele")
    lines <- new_table(
      take_table(all[columns], !duplicated(site)),
      entries = unname(vapply(split(all$entry, match(site, site)), paste, "", collapse = "|"))
    )
    stage_rows(lines, staged, file, first = TRUE, header = FALSE)
  })
}
