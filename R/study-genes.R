# The genes of a study: one row for each, in the order of the genome, with its window.

# `rows` has each gene's index in each tissue's source, or NA.
join_genes <- function(responses, genotypes, window, chosen, regions) {
  tables <- lapply(responses, `[[`, "genes")
  genes <- unite_genes(tables)
  if (!is.null(chosen)) {
    genes <- take_table(genes, sort(find_genes(chosen, genes$gene, "genes")))
  }
  site <- start_sites(genes)
  genes$window_start <- pmax(1, site$first - window)
  genes$window_end <- site$last + window
  left_out <- unplaced_genes(responses)
  if (!is.null(regions)) {
    ranged <- with_regions(genes, read_regions(regions, "regions"), trans = TRUE)
    left_out <- rbind(
      left_out, left_out_rows("gene", setdiff(genes$gene, ranged$gene), "no region")
    )
    genes <- ranged
  }
  genotyped <- has_chromosome(genotypes, window_chromosomes(genes))
  if (!any(genotyped)) {
    abort(
      "data", "`responses` and `genotypes` share no chromosome.",
      sprintf(
        "The genes are on %s; the variants are on %s.",
        name_some(unique(window_chromosomes(genes))),
        name_some(genotypes$chromosomes)
      )
    )
  }
  left_out <- rbind(left_out, left_out_rows(
    "gene", genes$gene[!genotyped], "no genotypes on the chromosome"
  ))
  genes <- take_table(genes, genome_order(genes, genotyped))
  spelt <- intersect(c("chrom", "window_chrom"), names(genes))
  genes[spelt] <- lapply(genes[spelt], spell_chromosomes, source = genotypes)
  warn_of_ploidy(genotypes, genes)
  rows <- lapply(tables, function(table) match(bare_gene(genes$gene), bare_gene(table$gene)))
  list(table = genes, rows = do.call(cbind, rows), left_out = left_out)
}

unplaced_genes <- function(responses) {
  lost <- unique(do.call(rbind, unname(lapply(responses, `[[`, "unplaced"))))
  if (NROW(lost)) `$<-`(left_out_rows("gene", lost$name, ""), "reason", lost$reason)
}

# A study has the column `window_chrom` only if some window is on another chromosome than its gene.
window_chromosomes <- function(genes) {
  genes[[if (is.null(genes[["window_chrom"]])) "chrom" else "window_chrom"]]
}

warn_of_ploidy <- function(genotypes, genes) {
  if ("X" %in% intersect(genotypes$uncalled, bare_chromosome(window_chromosomes(genes)))) {
    warn(
      "ploidy", "The genotypes of chromosome X have no GT, which would show who is haploid.",
      "Dosages are read as they stand. If those of males run from 0 to 1, add GT or double them."
    )
  }
}

# The order depends neither on that of the files nor on the locale.
genome_order <- function(genes, kept) {
  chrom <- bare_chromosome(window_chromosomes(genes))
  number <- suppressWarnings(as.integer(chrom))
  rank <- order(number, chrom, genes$window_start, genes$gene, method = "radix")
  rank[kept[rank]]
}

# The first tissue that has a gene with its strand, or else without, gives its name and site.
unite_genes <- function(tables) {
  genes <- bind_tables(tables)
  rank <- order(genes$strand == "*")
  genes <- take_table(genes, rank)
  tissue <- rep(names(tables), vapply(tables, nrow, 0L))[rank]
  keys <- bare_gene(genes$gene)
  first <- match(keys, keys)
  warn_of_strangers(genes$gene, tissue, shared = first %in% first[duplicated(first)])
  site <- start_sites(genes)
  chrom <- bare_chromosome(genes$chrom)
  # Releases of an annotation move a start site a little; another genome build moves it further.
  apart <- pmax(site$first - site$last[first], site$first[first] - site$last)
  moved <- which(chrom != chrom[first] | apart > 1e5)
  if (length(moved)) {
    pair <- c(first[moved[1L]], moved[1L])
    abort(
      "data",
      sprintf(
        "The tissues disagree on the place of %s.", count_of(length(unique(keys[moved])), "gene")
      ),
      sprintf(
        "%s is at %s.", name_some(genes$gene[pair[1L]]),
        paste(sprintf("%s:%.0f in %s", genes$chrom[pair], site$first[pair], tissue[pair]),
              collapse = " and at ")
      ),
      "Are the files on the same build of the genome?"
    )
  }
  take_table(genes, which(first == seq_along(first)))
}

# Symbols in one tissue and IDs in another would be analysed apart.
warn_of_strangers <- function(gene, tissue, shared) {
  alone <- setdiff(tissue, tissue[shared])
  if (length(alone) && length(unique(tissue)) > 1L) {
    own <- tissue == alone[1L]
    warn(
      "unshared", sprintf("The tissue %s shares no gene with another.", name_some(alone[1L])),
      sprintf("It has %s; others have %s.", name_some(gene[own], 2L), name_some(gene[!own], 2L)),
      "If the files are parts of one tissue, give them as `list(tissue = files)`."
    )
  }
}

# The `first` and `last` base of each start site, which is the whole gene if it has no strand.
start_sites <- function(genes) {
  list(
    first = ifelse(genes$strand == "-", genes$end, genes$start),
    last = ifelse(genes$strand == "+", genes$start, genes$end)
  )
}

# Summary statistics lie where their gene does, so they have no region in `trans`.
with_regions <- function(genes, regions, trans) {
  check_unique(bare_gene(regions$name), "The gene names of `regions`", kind = "argument")
  rows <- match(bare_gene(genes$gene), bare_gene(regions$name))
  if (all(is.na(rows))) {
    find_genes(regions$name, genes$gene, "regions")
  }
  genes <- take_table(genes, !is.na(rows))
  regions <- take_table(regions, rows[!is.na(rows)])
  elsewhere <- bare_chromosome(regions$chrom) != bare_chromosome(genes$chrom)
  if (any(elsewhere) && !trans) {
    abort("argument", sprintf(
      "The region of %s is on another chromosome than its statistics.",
      name_some(genes$gene[elsewhere])
    ))
  }
  genes$window_chrom <- if (any(elsewhere)) regions$chrom
  if (any(elsewhere)) {
    inform("trans", sprintf(
      "The region of %s is on another chromosome than the gene.", name_some(genes$gene[elsewhere])
    ))
  }
  genes[c("window_start", "window_end")] <- regions[c("start", "end")]
  genes
}
