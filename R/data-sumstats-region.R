# The part of the tables and of the panels that one locus needs.

# The sources of LD in a list, with one for each subgroup or one for all. Paths without names are
# one panel's chromosomes.
open_panels <- function(ld) {
  named <- is.character(ld) && !is.null(names(ld))
  lapply(if (is_plain_list(ld) || named) as.list(ld) else list(ld), open_ld)
}

# The `sources` of the statistics and the `panels`, each in a list by subgroup.
read_locus <- function(sheets, panels, region, gene) {
  fixed <- !is.null(region)
  listed <- lapply(panels, `[[`, "chromosomes")
  if (fixed) {
    panels <- lapply(panels, cut_panel, region)
  }
  sources <- Map(function(own, panel, chromosomes) {
    lapply(unname(own), function(sheet) {
      wanted <- c(list(genes = gene), rows_near(sheet, panel, region))
      one_trait(sheet_columns(sheet, read_sheet(sheet, wanted, chromosomes)), gene)
    })
  }, sheets, panels, listed)
  list(sources = sources, panels = if (fixed) panels else Map(panel_around, panels, sources))
}

# Without a region, a panel of one chromosome still rules out the others.
rows_near <- function(sheet, panel, region) {
  if (is.null(region)) {
    lone <- is_genotype_panel(panel) && length(panel$chromosomes) == 1L && !is.null(sheet$place)
    return(if (lone) list(ranges = list(chrom = panel$chromosomes, start = 0, end = 1e15)))
  }
  if (!is.null(sheet$place)) {
    return(list(ranges = region))
  }
  names <- c(panel$variants$variant, ld_names(panel$ld))
  if (is.null(names)) {
    abort("argument", "`region` needs the positions of the variants, in the tables or in `ld`.")
  }
  list(names = enc2utf8(names))
}

cut_panel <- function(source, region) {
  if (!is_genotype_panel(source)) {
    return(source)
  }
  panel <- read_panel(source, region)
  ld <- genotype_ld(panel$X, panel$variants$variant)
  panel$variants$freq <- ld$means / 2
  list(ld = ld, variants = panel$variants, people = panel$people)
}

# The stretch of a panel that holds the variants of some sources. A short panel is read whole, so
# that names join even where the positions are of another build.
panel_around <- function(source, sources) {
  if (!is_genotype_panel(source)) {
    return(source)
  }
  pieces <- source$pieces
  if (nrow(pieces) == 1L && pieces$last - pieces$first <= 5e6) {
    return(cut_panel(source, list(chrom = pieces$chrom, start = pieces$first, end = pieces$last)))
  }
  places <- bind_tables(lapply(sources, function(own) {
    if (is.null(own$variants)) {
      abort("argument", "With a panel of genotypes, statistics without names need `region`.")
    }
    places <- own$variants[c("variant", "chrom", "pos")]
    if (all(is.na(places$pos))) locate_names(source, places$variant) else places
  }))
  places <- take_table(places, !is.na(places$pos) & !is.na(places$chrom))
  chrom <- unique(bare_chromosome(places$chrom))
  if (length(chrom) == 0L) {
    abort("data", "The statistics and `ld` share no variants.")
  }
  if (length(chrom) > 1L) {
    abort(
      "argument", sprintf("The statistics cover the chromosomes %s.", name_some(chrom)),
      "Give a `region`, or use `ssmr_sumstats_study()` for all loci."
    )
  }
  cut_panel(source, list(chrom = chrom, start = min(places$pos), end = max(places$pos)))
}
