# One pass over whole tables of statistics, for their loci and for the overlap of their samples.

# About this many null variants give a correlation to within 0.01, even in LD.
sampled_rows <- 1e5

# For each table: its significant and sampled `rows`, each with its `z` and whether it is
# `significant`, and the `spans` of its genes or chromosomes. All tables sample the same variants.
# The attribute `panel` has no human codes if the tables show another species.
survey_subgroup <- function(sheets, panel, threshold) {
  # A compressed row takes about 25 bytes.
  bytes <- vapply(sheets, function(own) if (is_path(own$source)) file.size(own$source) else 0, 0)
  every <- max(1, ceiling(max(bytes) / 25 / sampled_rows))
  by_name <- any(vapply(sheets, function(sheet) is.null(sheet$place), NA))
  surveys <- lapply(sheets, survey_sheet, panel, threshold, every, by_name)
  for (survey in surveys) {
    panel <- with_species_of(panel, survey$spans$chrom)
  }
  structure(lapply(surveys, with_codes_of, panel), by_name = by_name, panel = panel)
}

# X and 23 become the one that the panel has.
with_codes_of <- function(survey, panel) {
  spelled <- unique(survey$rows$chrom)
  keys <- vapply(spelled, function(chrom) c(chromosome_keys(panel, chrom), chrom)[1L], "")
  survey$rows$chrom <- unname(keys)[match(survey$rows$chrom, spelled)]
  survey
}

survey_sheet <- function(sheet, panel, threshold, every, by_name) {
  qtl <- !is.null(sheet$roles[["gene"]])
  survey <- list(
    strengths = if (qtl) list() else significance_rules(sheet$roles, threshold), every = every,
    name = if (by_name) sheet$roles$variant
  )
  found <- read_sheet(sheet, list(survey = survey))
  table <- sheet_columns(sheet, found)
  own <- lapply(table$values, c)
  rows <- new_table(
    table$variants, suppressMessages(reconcile_columns(own, table$about, NA))[c("z", "se")],
    n = own[["n"]]
  )
  rows$significant <- !qtl & (abs(rows$z) >= -stats::qnorm(threshold / 2)) %in% TRUE
  if (is.null(sheet$place)) {
    if (qtl) {
      sheet_refusal(sheet)("A table of QTLs needs positions, in columns or in its variants' names.")
    }
    places <- locate_names(panel, rows$variant)
    if (nrow(places) == 0L) {
      sheet_refusal(sheet)("It has no positions, and `ld` has none of its names.")
    }
    rows[c("chrom", "pos")] <- take_table(places[-1L], match(rows$variant, places$variant))
  } else if (length(sheet$place) == 1L) {
    rows[c("chrom", "pos")] <- row_places(sheet, found$columns)
  }
  spans <- found$spans
  if (qtl && sheet$plain_gene && nrow(merge_ranges(spans)) == nrow(spans)) {
    sheet_refusal(sheet)(paste(
      "No two genes share a stretch, so `gene` may only annotate a GWAS.",
      "If so, give `columns = c(gene = NA)`; for QTLs, `columns = c(gene = \"gene\")`."
    ))
  }
  list(rows = rows, spans = spans, qtl = qtl)
}

# What the engine needs to pass over the other rows. It is generous, since R decides.
significance_rules <- function(roles, threshold) {
  rule <- function(columns, low, high, logged = FALSE) {
    if (length(columns)) list(columns = columns, low = low, high = high, logged = logged)
  }
  z <- -0.9 * stats::qnorm(threshold / 2)
  estimate <- c(roles$beta, roles$odds_ratio)
  tests <- list(
    rule(roles[["p"]], threshold^0.8, Inf), rule(roles[["z"]], -z, z),
    rule(roles$log10_p, 0.8 * log10(threshold), -0.8 * log10(threshold)),
    rule(
      if (length(estimate) && !is.null(roles[["se"]])) c(estimate, roles[["se"]]), -z, z,
      is.null(roles$beta)
    )
  )
  # With confidence limits alone, all rows pass.
  if (all(lengths(tests) == 0L)) list(rule(estimate, 0, 0)) else Filter(length, tests)
}

significant_ranges <- function(surveys, window) {
  rows <- bind_tables(lapply(surveys, function(survey) {
    take_table(survey$rows[c("chrom", "pos")], survey$rows$significant & !is.na(survey$rows$pos))
  }))
  pos <- rows$pos
  merge_ranges(list(chrom = rows$chrom, start = pmax(pos - window, 1), end = pos + window))
}

# The correlations of the responses' z-scores at null variants, pair by pair. NULL if they are too
# few.
estimate_overlap <- function(surveys, window) {
  loci <- significant_ranges(surveys, window)
  nulls <- lapply(surveys, function(survey) {
    rows <- take_table(survey$rows, !survey$rows$significant & !is_within(survey$rows, loci))
    site <- if (attr(surveys, "by_name")) rows$variant else site_keys(rows)
    a <- rows$effect_allele
    b <- rows$other_allele
    # Strand-ambiguous variants are left out, as are those whose tables have other alleles.
    turned <- (a > b) %in% TRUE
    pair <- ifelse(turned, paste(b, a), paste(a, b))
    kept <- !is.na(site) & !pair %in% c("A T", "C G")
    genes <- if (survey$qtl) bare_gene(rows[["gene"]])
    list(key = paste(site, pair, genes)[kept], z = (rows$z * ifelse(turned, -1, 1))[kept])
  })
  estimate <- diag(length(nulls))
  pairs <- which(upper.tri(estimate), arr.ind = TRUE)
  qtl <- vapply(surveys, `[[`, NA, "qtl")
  estimate[pairs] <- vapply(seq_len(nrow(pairs)), function(i) {
    # A gene's errors have no one correlation with those of a trait.
    if (diff(qtl[pairs[i, ]]) != 0) 0 else pair_overlap(nulls[pairs[i, ]])
  }, 0)
  if (anyNA(estimate)) {
    inform("overlap", "Too few null variants show whether samples overlap; each locus will.")
    return(NULL)
  }
  estimate[pairs[, 2:1, drop = FALSE]] <- estimate[pairs]
  `dimnames<-`(as_correlations(estimate, 0.01), list(names(surveys), names(surveys)))
}

pair_overlap <- function(pair) {
  z <- cbind(pair[[1L]]$z, pair[[2L]]$z[match(pair[[1L]]$key, pair[[2L]]$key)])
  refuse_copied_tables(`colnames<-`(z, names(pair)), "")
  z <- z[which(abs(z[, 1L]) < 2 & abs(z[, 2L]) < 2), , drop = FALSE]
  if (nrow(z) < 200L) {
    return(NA_real_)
  }
  estimate <- ssmr_residual_cor(z)[1L, 2L]
  # Stretches of the file are nearly independent, where single variants are not.
  stretch <- ceiling(seq_len(nrow(z)) * 20 / nrow(z))
  products <- rowsum(z[, 1L] * z[, 2L], stretch)
  if (abs(mean(products)) > 3 * stats::sd(products) / sqrt(20)) estimate else 0
}

# The table of `genes`, the rows that each is expected to have (`sizes`), and those `left_out`.
find_loci <- function(surveys, panels, regions, genes, window) {
  qtl <- vapply(surveys, `[[`, NA, "qtl")
  if (!any(qtl) && !is.null(genes)) {
    abort("argument", "`genes` is for tables with a column of genes; use `regions`.")
  }
  regions <- if (!is.null(regions)) read_regions(regions, "regions")
  loci <- if (any(qtl)) {
    gene_loci(bind_tables(lapply(surveys[qtl], `[[`, "spans")), genes, regions)
  } else {
    trait_loci(if (is.null(regions)) significant_ranges(surveys, window) else regions)
  }
  covered <- Reduce(`&`, lapply(panels, has_chromosome, loci$chrom))
  if (!any(covered)) {
    abort("data", sprintf("`ld` lacks the loci's chromosomes: %s.", name_some(unique(loci$chrom))))
  }
  left_out <- new_table(lapply(list(
    kind = "gene", name = loci$gene[!covered], tissue = NA_character_,
    reason = "`ld` lacks its chromosome"
  ), rep_len, sum(!covered)))
  loci <- take_table(loci, covered)
  loci$chrom <- spell_chromosomes(panels[[1L]], loci$chrom)
  loci <- take_table(loci, range_order(loci))
  densities <- vapply(surveys, function(survey) {
    spans <- survey$spans
    sum(spans$rows) / max(sum(spans$end - spans$start + 1, na.rm = TRUE), 1)
  }, 0)
  sizes <- sum(pmin(densities, 0.03)) * (loci$window_end - loci$window_start + 1)
  list(genes = loci, sizes = sizes, left_out = left_out)
}

new_loci <- function(names, ranges) {
  new_table(
    gene = names, chrom = ranges$chrom, start = ranges$start, end = ranges$end,
    strand = rep("*", length(names)), window_start = ranges$start, window_end = ranges$end
  )
}

trait_loci <- function(ranges) {
  if (nrow(ranges) == 0L) {
    abort("data", "No variant is significant.", "Raise `threshold`, or give `regions`.")
  }
  names <- if (is.null(ranges$name)) NA else ranges$name
  names <- ifelse(rep_len(is.na(names), nrow(ranges)), region_names(ranges), names)
  new_loci(check_unique(names, "The names of `regions`", kind = "argument"), ranges)
}

# A gene's locus is on the chromosome that has most of its rows.
gene_loci <- function(spans, genes, regions) {
  spans <- take_table(spans, !is.na(spans$start) & !is_blank(spans$gene))
  key <- bare_gene(spans$gene)
  chrom <- bare_chromosome(spans$chrom)
  fullest <- order(-spans$rows)
  spans <- take_table(spans, chrom == chrom[fullest][match(key, key[fullest])])
  key <- bare_gene(spans$gene)
  spans$start <- stats::ave(spans$start, key, FUN = min)
  spans$end <- stats::ave(spans$end, key, FUN = max)
  spans <- take_table(spans, !duplicated(key))
  loci <- new_loci(spans$gene, spans)
  if (!is.null(genes)) {
    loci <- take_table(loci, find_genes(genes, loci$gene, "genes"))
  }
  if (is.null(regions)) loci else with_regions(loci, regions, trans = FALSE)
}
