# Genotypes as VariantAnnotation holds them, coded by the rules that the engine applies to files.

#' @export
genotype_source.VCF <- function(genotypes, variants, field) {
  refuse_own_variants(variants, "VCF objects")
  vcf <- genotypes
  need_package("VariantAnnotation", "A VCF object")
  held <- VariantAnnotation::geno(vcf, withDimnames = FALSE)
  lack <- lacking_field(field, sub("^(HDS|GP)$", "DS", names(held)))
  if (ncol(vcf) == 0L) lack <- "sites only, and no donors."
  if (!is.null(lack)) {
    abort("data", paste("The VCF has", lack))
  }
  gt <- held[["GT"]]
  expanded <- methods::is(vcf, "ExpandedVCF")
  columns <- if (expanded) expanded_columns(vcf, gt) else collapsed_columns(vcf)
  calls <- if (!is.null(gt)) count_calls(gt, columns)
  X <- calls$copies
  variants <- vcf_variants(vcf, columns)
  # Without calls, DS does not show who is haploid.
  key <- intersect(c(if (!is.null(gt)) "DS", "HDS", "GP", "DS"), names(held))[1L]
  if (field == "GT") key <- NA
  called <- if (field == "auto") X
  if (key %in% "DS") {
    dosages <- vcf_dosages(vcf, held[["DS"]], columns, expanded)
    haploid <- c(calls$haploid, haploid_dots(calls, dosages, variants$chrom))
    X <- merge_dosages(dosages, haploid, called)
  } else if (!is.na(key)) {
    X <- merge_dosages(derived_dosages(held[[key]], key, columns), NULL, called)
  }
  source <- hold_genotypes(t(X), colnames(vcf), variants, "VCF")
  source$uncalled <- if (all(is.null(gt), key %in% "DS")) source$keys
  source
}

# Each column of the result has a `row` of the VCF, and is the `allele` of so many `alleles`.
collapsed_columns <- function(vcf) {
  alternates <- VariantAnnotation::alt(vcf)
  counts <- unname(S4Vectors::elementNROWS(alternates))
  widths <- pmax(counts, 1L)
  effect <- character(sum(widths))
  effect[rep(counts > 0L, widths)] <- as.character(unlist(alternates, use.names = FALSE))
  list(
    row = rep(seq_along(widths), widths), allele = sequence(widths),
    alleles = rep(widths, widths), effect = effect
  )
}

# `expand()` repeats a record for each ALT and leaves its GT alone, so the repeats number the
# alleles. Records that bcftools has split share a site too, but have calls of their own.
expanded_columns <- function(vcf, gt) {
  ranges <- SummarizedExperiment::rowRanges(vcf)
  effect <- as.character(VariantAnnotation::alt(vcf))
  site <- paste(
    GenomicRanges::seqnames(ranges), GenomicRanges::start(ranges),
    as.character(VariantAnnotation::ref(vcf))
  )
  later <- seq_along(site)[-1L]
  again <- later[site[later] == site[later - 1L] & effect[later] != effect[later - 1L]]
  if (!is.null(gt)) {
    again <- again[rowSums(gt[again, , drop = FALSE] != gt[again - 1L, , drop = FALSE]) %in% 0]
  }
  widths <- rle(cumsum(!seq_along(site) %in% again))$lengths
  list(
    row = seq_along(site), allele = sequence(widths), alleles = rep(widths, widths),
    effect = unname(effect)
  )
}

vcf_variants <- function(vcf, columns) {
  ranges <- SummarizedExperiment::rowRanges(vcf)
  table <- list(
    chrom = as.character(GenomicRanges::seqnames(ranges))[columns$row],
    pos = as.double(GenomicRanges::start(ranges))[columns$row],
    effect_allele = sub("^$", ".", columns$effect),
    other_allele = unname(as.character(VariantAnnotation::ref(vcf)))[columns$row]
  )
  if (!is.null(names(ranges))) {
    id <- names(ranges)[columns$row]
    # `readVcf()` makes up a name of this form for a record without an ID.
    unnamed <- id %in% c(NA, "", ".") |
      startsWith(id, sprintf("%s:%.0f_%s/", table$chrom, table$pos, table$other_allele))
    shared <- columns$alleles > 1L
    id[shared] <- paste(id[shared], table$effect_allele[shared], sep = ":")
    table$variant <- replace(id, unnamed, NA)
  }
  name_variants(table)
}

# Variants by donors: the `copies` of each column's allele, and which calls are `haploid` or
# single `dots`.
count_calls <- function(gt, columns) {
  spellings <- unique(as.vector(gt))
  text <- sub("^[/|]", "", replace(spellings, is.na(spellings), "."))
  valid <- grepl("^([0-9]{1,9}|[.])([/|]([0-9]{1,9}|[.]))?$", text)
  if (!all(valid)) {
    abort(
      "data", sprintf("The VCF has the GT %s.", name_some(spellings[!valid], 1L)),
      "Only haploid and diploid calls are read, such as 1, 0/1 and ./."
    )
  }
  # A haploid allele is both the first and the last, and so counts twice.
  first <- strtoi(sub("[/|].*", "", text), 10L)
  last <- strtoi(sub(".*[/|]", "", text), 10L)
  codes <- matrix(match(gt, spellings), nrow(gt))[columns$row, , drop = FALSE]
  if (any(pmax(first, last)[codes] > columns$alleles * nzchar(columns$effect), na.rm = TRUE)) {
    abort(
      "data", "The VCF has a GT with an allele that its ALT does not list.",
      "If rows were removed after `expand()`, give the collapsed VCF instead."
    )
  }
  copies <- (first[codes] == columns$allele) + (last[codes] == columns$allele)
  haploid <- !is.na(first) & !grepl("[/|]", text)
  list(
    copies = matrix(copies, nrow(codes)), haploid = if (any(haploid)) which(haploid[codes]),
    dots = if (any(text == ".")) which((text == ".")[codes])
  )
}

# A dot is a haploid call in a record that has others or is on X, Y or MT, unless the dosage beside
# one is above one.
haploid_dots <- function(calls, dosages, chrom) {
  record <- function(cells) (cells - 1L) %% nrow(dosages) + 1L
  possible <- c(record(calls$haploid), which(bare_chromosome(chrom) %in% c("X", "Y", "MT")))
  diploid <- record(calls$dots[which(dosages[calls$dots] > 1.005)])
  calls$dots[record(calls$dots) %in% setdiff(possible, diploid)]
}

# Variants by donors. DS is a matrix of numbers or of vectors, or an array with a layer for each
# ALT. A single DS for several ALT alleles says nothing of any one, so it counts as missing.
vcf_dosages <- function(vcf, ds, columns, expanded) {
  rows <- length(columns$row)
  cells <- columns$row + rep(nrow(vcf) * (seq_len(ncol(vcf)) - 1), each = rows)
  allele <- if (expanded) 1L else columns$allele
  if (is.list(ds)) {
    counts <- lengths(ds)
    values <- unlist(ds, use.names = FALSE)[(cumsum(as.double(counts)) - counts)[cells] + allele]
    values[counts[cells] != if (expanded) 1L else columns$alleles] <- NA
  } else {
    values <- ds[cells + (allele - 1) * nrow(vcf) * ncol(vcf)]
    declared <- VariantAnnotation::geno(VariantAnnotation::header(vcf))
    each <- expanded && "A" %in% declared$Number[rownames(declared) == "DS"]
    layers <- length(ds) / max(as.double(nrow(vcf)) * ncol(vcf), 1)
    values[!each & columns$alleles > layers] <- NA
  }
  if (!is_numeric_like(values)) {
    abort("data", "The VCF's DS is not numeric.", "Declare it as Float, or use `field = \"GT\"`.")
  }
  matrix(as.double(values), rows)
}

# Variants by donors, from HDS or GP: a matrix of vectors, or an array with a layer for each value.
derived_dosages <- function(entries, key, columns) {
  shape <- dim(entries)
  cells <- columns$row + rep(shape[1L] * (seq_len(shape[2L]) - 1), each = length(columns$row))
  if (is.list(entries)) {
    counts <- as.double(lengths(entries))
    values <- unlist(entries, use.names = FALSE)
  } else {
    counts <- rep(length(entries) / prod(shape[1:2]), prod(shape[1:2]))
    values <- t(matrix(entries, length(counts)))
  }
  dosages <- engine_value(.Call(wrap__derive_dosages, key, as.double(values), list(
    first = (cumsum(counts) - counts + 1)[cells], count = counts[cells],
    allele = rep(as.double(columns$allele), shape[2L]),
    alternates = rep(as.double(columns$alleles), shape[2L])
  )))
  if (any(is.infinite(dosages))) {
    abort(
      "data", sprintf("The VCF's %s does not fit its alleles.", key),
      "Mend it, or use `field = \"GT\"`."
    )
  }
  matrix(replace(dosages, is.na(dosages), NA), length(columns$row))
}

merge_dosages <- function(dosages, haploid, calls) {
  hint <- "Mend it, or use `field = \"GT\"`."
  X <- round(check_dosages(dosages, "The VCF", hint = hint), 6L)
  X[haploid] <- 2 * check_dosages(X[haploid], "A haploid call in the VCF", 1L, hint)
  missing <- is.na(X)
  X[missing] <- if (is.null(calls)) NA else calls[missing]
  X
}
