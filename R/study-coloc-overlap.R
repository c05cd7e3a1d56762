# How the signals of one GWAS locus overlap the eQTLs around it, before any prior joins them.
#
# A `signal` is one of the GWAS in one trait, a `pair` is a signal with a gene, and a `group` is one
# of a gene's signals. Matrices have a column for each of the QTL study's `responses`.

# A gene's weaker signals are no evidence of a distinct eQTL.
least_distinct_signal <- 0.25

# `digests` are those of the genes, and `indices` their loci in the QTL side. `mass` is each group's
# expected share of the GWAS's variants.
overlap_locus <- function(gwas, digests, indices, least) {
  responses <- unique(unlist(lapply(digests, function(own) colnames(own$acts))))
  eqtls <- stack_digests(digests, responses)
  join <- join_variants(eqtls, gwas$variants, !anyNA(eqtls$pos) && !is.null(gwas$pos))
  signed <- gwas$signed & vapply(digests, `[[`, NA, "signed")
  eqtls[c("index", "sign")] <- list(join$index, join$sign * signed[eqtls$gene])
  tested <- is_tested(eqtls, gwas)
  total <- function(values) rowsum(eqtls$pip * values, eqtls$group)
  first <- !duplicated(eqtls$group)
  groups <- list(
    gene = eqtls$gene[first], real = eqtls$signal[first] > 0L, pip = c(total(1)),
    acts = total(abs(attr(eqtls, "acts"))), lost = c(total(!tested & is_spanned(eqtls, gwas)))
  )
  # A likely eQTL can lift a weak signal.
  lifted <- eqtls$index[eqtls$pip >= 0.1]
  signals <- Filter(
    function(own) own$probability >= least || any(own$rows %in% lifted), gwas_signals(gwas)
  )
  measured <- do.call(rbind, lapply(digests, function(own) responses %in% colnames(own$acts)))
  mass <- c(total(eqtls$sole * tested)) / gwas$count
  list(
    responses = responses, variants = gwas$count, mass = mass[mass > 0],
    mass_acts = (groups$acts / groups$pip)[mass > 0, , drop = FALSE],
    signals = lapply(signals, function(signal) {
      own <- overlap_signal(signal, gwas, eqtls, groups, digests)
      own$pairs$gene <- indices
      c(own, list(measured = measured))
    }),
    unaligned = any(join$unaligned), counts = compare_sites(gwas, digests, eqtls)
  )
}

# `met` has the groups that hold some of the signal's variants, and the probability that both have
# the same one (`overlap`). `beside` is that of an eQTL in LD with it that the GWAS rules out.
overlap_signal <- function(signal, gwas, eqtls, groups, digests) {
  members <- take_table(gwas$variants, signal$rows)
  lead <- take_table(members, which.max(signal$share))
  rows <- which(eqtls$index %in% signal$rows)
  acts <- attr(eqtls, "acts")[rows, , drop = FALSE]
  own <- take_table(eqtls, rows)
  share <- signal$share[match(own$index, signal$rows)]
  weight <- share * own$pip
  by_group <- function(values) sum_by_group(values, own$group, length(groups$gene))
  common <- by_group(weight * abs(acts))
  held <- own$pip * (share >= 0.1 * max(signal$share))
  sums <- by_group(cbind(weight, weight * own$sole, share, held))
  beside <- pmin(sums[, 3L], 1) * pmax(pmin(groups$pip, 1) - sums[, 4L], 0) * groups$real
  met <- which(sums[, 1L] > 0)
  best <- own$index[order(-weight)][match(seq_along(digests), own$gene[order(-weight)])]
  signs <- weight * own$sign * signal$sign[own$index] * acts
  seen <- groups$lost < groups$pip / 2
  list(
    signal = new_table(
      signal[c("trait", "signal", "probability")], lead = lead$variant, beside = max(beside, 0)
    ),
    pairs = new_table(
      variant = replace(gwas$variants$variant[best], is.na(best), lead$variant),
      covered = vapply(digests, function(gene) sum(signal$share[is_tested(members, gene)]), 0),
      near = vapply(digests, is_spanned, NA, variants = lead, margin = 1e5)
    ),
    direction = sign(sum_by_group(signs, own$gene, length(digests))),
    other = other_eqtls(groups, common, seen, length(digests)),
    unseen = other_eqtls(groups, common, !seen, length(digests)),
    met = new_table(pair = groups$gene[met], overlap = sums[met, 1L], sole = sums[met, 2L]),
    met_acts = common[met, , drop = FALSE] / sums[met, 1L]
  )
}

# Some columns of a matrix, with zeros for those that it lacks.
widen <- function(values, own, wanted) {
  cbind(values, numeric(nrow(values)))[, match(wanted, own, length(own) + 1L), drop = FALSE]
}

# The likely variants of all genes in one table, with their `acts` as an attribute. A variant that
# is an eQTL of several genes is one eQTL, of which each has the share `sole`.
stack_digests <- function(digests, responses) {
  tables <- lapply(digests, `[[`, "variants")
  eqtls <- new_table(bind_tables(tables), gene = rep(seq_along(tables), vapply(tables, nrow, 0L)))
  key <- eqtls$gene * 1e4 + eqtls$signal
  eqtls$group <- match(key, unique(key))
  site <- if (anyNA(eqtls$pos)) eqtls$variant else eqtls$pos
  site <- match(site, site)
  sums <- sum_by_group(cbind(eqtls$pip, log1p(-pmin(eqtls$pip, 1 - 1e-12))), site, length(site))
  eqtls$sole <- -expm1(sums[site, 2L]) / sums[site, 1L]
  acts <- lapply(digests, function(own) widen(own$acts, colnames(own$acts), responses))
  structure(eqtls, acts = do.call(rbind, acts))
}

# Each eQTL's `index` among the GWAS's variants, and the `sign` that turns it to the GWAS's allele,
# or zero if only one side has alleles. Names count only where variants are not `placed`.
join_variants <- function(eqtls, reference, placed) {
  rows <- which(if (placed) eqtls$pos %in% reference$pos else eqtls$variant %in% reference$variant)
  own <- take_table(eqtls, rows)
  if (placed) {
    moved <- own$pos != reference$pos[match(own$variant, reference$variant)]
    own$variant[moved %in% TRUE] <- ""
  }
  found <- match_variants(own, reference)
  plain <- found$compared & !found$ambiguous
  flipped <- found$ambiguous & isTRUE(mean(found$turned[plain]) > 0.5)
  bare <- is.na(own$effect_allele) & is.na(reference$effect_allele[found$index])
  sign <- found$sign * (1 - 2 * flipped) * (found$compared | bare)
  list(
    index = replace(rep(NA_integer_, nrow(eqtls)), rows, found$index),
    sign = replace(numeric(nrow(eqtls)), rows, sign), unaligned = bare & !is.na(found$index)
  )
}

# Each signal in each trait that it may act on: its `rows` in the digest, the `share` of each given
# that it acts, and the `sign` of every row.
gwas_signals <- function(gwas) {
  number <- gwas$variants$signal
  members <- unname(split(which(number > 0L), number[number > 0L]))
  unlist(recursive = FALSE, lapply(colnames(gwas$acts), function(trait) {
    acts <- gwas$acts[, trait]
    chance <- gwas$variants$pip * abs(acts)
    lapply(Filter(function(rows) sum(chance[rows]) >= 0.01, members), function(rows) {
      list(
        trait = trait, signal = number[rows[1L]], probability = min(sum(chance[rows]), 1),
        rows = rows, share = proportions(chance[rows]), sign = sign(acts)
      )
    })
  }))
}

# By gene and response, the probability that some of the `counted` groups holds an eQTL, given that
# it is not the signal's variant. `common` is the probability that it is.
other_eqtls <- function(groups, common, counted, genes) {
  rows <- which(counted & groups$real & groups$pip >= least_distinct_signal)
  common <- common[rows, , drop = FALSE]
  chance <- (groups$acts[rows, , drop = FALSE] - common) / pmax(1 - common, 1e-3)
  -expm1(sum_by_group(log1p(-pmin(pmax(chance, 0), 1)), groups$gene[rows], genes))
}

# What would show two builds of the genome. Of the likely variants that both sides name, some have
# `moved`; and of the sparser side's variants in the stretch that both cover, some are `shared`.
compare_sites <- function(gwas, digests, eqtls) {
  moved <- eqtls$pos != gwas$variants$pos[match(eqtls$variant, gwas$variants$variant)]
  own <- digests[[ceiling(length(digests) / 2)]]
  counts <- c(covered = 0, shared = 0)
  if (length(own$pos) && length(gwas$pos)) {
    within <- function(pos, other) pos[pos >= other[1L] & pos <= other[length(other)]]
    both <- list(within(own$pos, gwas$pos), within(gwas$pos, own$pos))
    counts[] <- c(min(lengths(both)), sum(both[[1L]] %in% both[[2L]]))
  }
  c(counts, named = sum(!is.na(moved)), moved = sum(moved, na.rm = TRUE))
}

check_same_build <- function(loci) {
  counts <- as.list(Reduce(`+`, lapply(loci, `[[`, "counts")))
  sparse <- counts$covered >= 50 && counts$shared < 0.1 * counts$covered
  if (sparse || counts$moved > counts$named / 2) {
    abort(
      "data", "`gwas` and `qtl` seem to be on different builds of the genome.",
      if (sparse) {
        sprintf("Where both have variants, they share %d of %d.", counts$shared, counts$covered)
      } else {
        "They give the same variants other positions."
      },
      "Lift one of them over, and fit it again."
    )
  }
}

# The loci of one trait in one list of tables and matrices, with a column for all `responses`.
join_overlaps <- function(loci, trait, responses) {
  wide <- function(values, locus) widen(values, locus$responses, responses)
  own <- lapply(loci, function(locus) {
    Filter(function(one) one$signal$trait == trait, locus$signals)
  })
  home <- rep(seq_along(loci), lengths(own))
  signals <- unlist(own, recursive = FALSE)
  tables <- function(name) lapply(signals, `[[`, name)
  stack <- function(name) do.call(rbind, Map(wide, tables(name), loci[home]))
  sizes <- vapply(tables("pairs"), nrow, 0L)
  met <- bind_tables(tables("met"))
  met$signal <- rep(seq_along(signals), vapply(tables("met"), nrow, 0L))
  met$pair <- met$pair + cumsum(c(0L, sizes))[met$signal]
  masses <- lapply(loci, `[[`, "mass")
  c(
    sapply(c("measured", "direction", "other", "unseen", "met_acts"), stack, simplify = FALSE),
    list(
      signals = new_table(bind_tables(tables("signal")), locus = home), met = met,
      pairs = new_table(bind_tables(tables("pairs")), signal = rep(seq_along(signals), sizes)),
      mass = new_table(locus = rep(seq_along(loci), lengths(masses)), mass = unlist(masses)),
      mass_acts = do.call(rbind, lapply(loci, function(locus) wide(locus$mass_acts, locus))),
      loci = length(loci), variants = stats::median(vapply(loci, `[[`, 0L, "variants"))
    )
  )
}
