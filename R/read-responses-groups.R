# Groups of phenotypes, such as the introns of a gene, each of which is one locus.

# `NULL`, `TRUE` for the groups that the files give, or groups named by phenotype.
read_groups <- function(groups) {
  if (isTRUE(groups)) TRUE else if (!is.null(groups) && !isFALSE(groups)) pair_groups(groups)
}

# A header is a phenotype that no tissue has, and so does no harm.
pair_groups <- function(groups) {
  refuse <- new_refusal("`groups`")
  if (is_path(groups) && is.null(names(groups))) {
    grid <- read_grid(groups)
    refuse <- new_refusal("", groups, grid$line)
    groups <- as.data.frame(grid$cells[, nzchar(grid$cells[1L, ]), drop = FALSE])
  }
  if (is.atomic(groups) && !is.null(names(groups))) {
    groups <- list(names(groups), groups)
  } else if (!is.data.frame(groups) || ncol(groups) != 2L) {
    refuse("It needs two columns, a phenotype and its group, or groups named by phenotype.")
  }
  phenotypes <- check_row_names(as_names(groups[[1L]]), "phenotype", refuse)
  stats::setNames(as_names(groups[[2L]]), phenotypes)
}

# LeafCutter names an intron by its chromosome, its two ends and its cluster.
intron_name <- "^([^:]+):([0-9]+):([0-9]+):(clu_[0-9]+[^:]*).*$"

# As `read_positions()` gives them, for the phenotypes that are introns; NULL if there are none.
intron_positions <- function(names) {
  names <- grep(intron_name, names, value = TRUE)
  part <- function(number) sub(intron_name, paste0("\\", number), names)
  if (length(names)) {
    columns <- list(gene = names, chrom = part(1L), start = part(2L), end = part(3L))
    position_table(columns, 1, new_refusal("the introns"))
  }
}

group_tissues <- function(responses, groups) {
  if (!isTRUE(groups)) {
    labels <- lapply(responses, function(source) unname(groups[source$genes$gene]))
    return(Map(group_genes, responses, names(responses), labels))
  }
  clusters <- match_clusters(lapply(responses, function(source) source$genes$gene))
  labels <- Map(function(source, clusters) {
    given <- if (!is.null(source$groups)) replace(source$groups, source$groups %in% c(".", ""), NA)
    # A group that is itself a cluster has a number of its own run.
    first_known(
      if (!is.null(given)) replace(given, grepl("clu_[0-9]", given) & !is.na(clusters), NA),
      clusters
    )
  }, responses, clusters)
  with_common_spans(Map(group_genes, responses, names(responses), labels), unlist(clusters))
}

# For each tissue, the cluster of each of its introns. LeafCutter numbers them anew in each run, so
# those that share an intron are one, under the name of the first.
match_clusters <- function(phenotypes) {
  tissue <- rep(seq_along(phenotypes), lengths(phenotypes))
  names <- unlist(phenotypes, use.names = FALSE)
  introns <- grep(intron_name, names)
  part <- function(pattern) sub(intron_name, pattern, names[introns])
  own <- paste(tissue[introns], part("\\1:\\4"))
  place <- paste(bare_chromosome(part("\\1")), part("\\2:\\3"))
  first <- match(own, own)
  repeat {
    joined <- stats::ave(stats::ave(first, place, FUN = min), own, FUN = min)
    if (identical(joined, first)) break
    first <- joined
  }
  clusters <- rep(NA_character_, length(names))
  clusters[introns] <- number_repeats(part("\\1:\\4")[unique(first)])[match(first, unique(first))]
  stats::setNames(split(clusters, factor(tissue, seq_along(phenotypes))), names(phenotypes))
}

# A cluster spans its introns of all tissues.
with_common_spans <- function(responses, clusters) {
  all <- bind_tables(lapply(responses, `[[`, "genes"))
  lapply(responses, function(source) {
    own <- source$genes$gene %in% clusters
    names <- source$genes$gene[own]
    source$genes$start[own] <- tapply(all$start, all$gene, min)[names]
    source$genes$end[own] <- tapply(all$end, all$gene, max)[names]
    source
  })
}

# The source with groups for genes, each spanning its members. A phenotype without one stands alone.
group_genes <- function(source, tissue, group) {
  genes <- source$genes
  if (all(is.na(group))) {
    abort(
      "data", sprintf("`groups` gives no group to a phenotype of %s.", name_some(tissue)),
      sprintf("It has %s. Give a table of phenotypes and groups.", name_some(genes$gene))
    )
  }
  group <- first_known(group, genes$gene)
  first <- match(group, group)
  apart <- which(genes$chrom != genes$chrom[first])
  if (length(apart)) {
    abort("data", sprintf("The group %s lies on several chromosomes.", name_some(group[apart[1L]])))
  }
  rows <- split(stats::setNames(seq_along(group), genes$gene), first)
  over <- function(values, f) unname(vapply(rows, function(own) f(values[own]), values[1L]))
  with_genes(source, new_table(
    gene = unique(group), chrom = genes$chrom[unique(first)], start = over(genes$start, min),
    end = over(genes$end, max),
    strand = over(genes$strand, function(own) if (all(own == own[1L])) own[1L] else "*")
  ), rows)
}
