# Which column of a table of summary statistics holds what. `?ssmr_sumstats` lists the programs.

# The headers that each column may have, in order of preference.
table_headers <- list(
  variant = c(
    "variant_id", "variant", "rsid", "snp", "snpid", "snp_id", "id", "markerid", "markername",
    "marker", "rsids", "rs_id", "rs_number"
  ),
  rsid = c("rsid", "rsids", "rs_id", "rs_number", "snp"),
  gene = c("molecular_trait_id", "phenotype_id", "gene_id", "gene"), gene_id = "gene_id",
  chrom = c("chromosome", "chrom", "chr"),
  pos = c("position", "pos", "base_pair_location", "bp", "genpos"),
  beta = c("slope", "beta", "b", "effect", "es", "logor", "log_or", "log_odds", "effect_size"),
  odds_ratio = c("odds_ratio", "or", "hazard_ratio"),
  se = c("slope_se", "se", "standard_error", "stderr", "sebeta", "log(or)_se", "se_beta"),
  lower = c("ci_lower", "l95", "or_95l"), upper = c("ci_upper", "u95", "or_95u"),
  z = c("z", "zscore", "z_score", "z_stat", "t_stat", "t_or_z_stat", "ez", "stat"),
  log10_p = c("log10p", "log10_p", "neg_log10_p", "neg_log_10_p_value", "mlogp", "lp"),
  p = c("p", "p_value", "pval", "pvalue", "pval_nominal", "p_bolt_lmm_inf"),
  sign = c("sign", "direction"),
  n = c("n", "obs_ct", "ss", "n_total", "totalsamplesize", "sample_size", "nmiss", "weight"),
  effective_n = c("neff", "n_eff"), an = "an", minor_count = "ma_count",
  cases = c("n_case", "n_cases", "ncase", "ncases", "nca", "ncas", "nc", "case_ct"),
  controls = c(
    "n_ctrl", "n_control", "n_controls", "ncontrol", "ncontrols", "nco", "ncon", "ctrl_ct"
  ),
  maf = c(
    "maf", "af", "freq", "effect_allele_frequency", "eaf", "a1freq", "a1_freq", "af1", "freq1",
    "af_allele2", "af_alt", "frq"
  ),
  distance = c("tss_distance", "start_distance"), test = "test"
)

allele_roles <- c("effect_allele", "other_allele")

# Each convention names the allele with the effect, and then those that may be the other. `shown`
# are the headers of which one must be present, where programs differ about the same names.
allele_conventions <- list(
  list(
    effect = c("effect_allele", "effectallele", "ea", "tested_allele", "coded_allele"),
    other = c(
      "other_allele", "otherallele", "non_effect_allele", "noneffect_allele", "nea", "oa", "ref",
      "alt"
    )
  ),
  # SAIGE
  list(effect = "allele2", other = "allele1", shown = c("af_allele2", "ac_allele2")),
  # regenie and BOLT-LMM
  list(effect = "allele1", other = "allele0", shown = "allele0"),
  # METAL
  list(effect = "allele1", other = "allele2", shown = c("markername", "direction", "freq1")),
  # PLINK, fastGWA, COJO, LDSC, PolyFun and SuShiE
  list(effect = "a1", other = c("a2", "a0", "omitted", "ax", "ref", "alt")),
  list(effect = "alt", other = "ref")
)

check_columns <- function(columns) {
  if (is.null(columns)) {
    return(character())
  }
  roles <- c(names(table_headers), allele_roles)
  text <- is.character(columns) || all(is.na(columns))
  if (!text || is.null(names(columns)) || !all(names(columns) %in% roles)) {
    refuse_argument(
      "columns", "headers named by their content, such as `c(beta = \"b_ldl\")`", columns,
      sprintf("The names may be: %s.", toString(roles))
    )
  }
  check_unique(names(columns), "The names of `columns`", kind = "argument")
  stats::setNames(as.character(columns), names(columns))
}

# For each role that the table fills, the indices of its columns. `top` has the table's first rows.
# Several columns may hold the other allele; a row's is the first that is not its effect allele.
find_roles <- function(top, columns, refuse) {
  headers <- harmonised_headers(header_key(names(top)))
  given <- match(header_key(columns), header_key(names(top)))
  names(given) <- names(columns)
  headers[given[!is.na(given)]] <- ""
  filled <- vapply(top, function(column) !all(is_blank(column)), NA)
  roles <- lapply(table_headers, function(names) {
    found <- stats::na.omit(match(names, headers))
    utils::head(found[order(!filled[found])], 1L)
  })
  given <- given[!is.na(given) | is.na(columns)]
  roles[names(given)] <- lapply(given, function(index) index[!is.na(index)])
  if (!"effect_allele" %in% names(given)) {
    found <- find_alleles(headers)
    roles[setdiff(allele_roles, names(given))] <- found[setdiff(allele_roles, names(given))]
  }
  roles <- choose_statistics(Filter(length, roles), filled, refuse)
  repeated <- setdiff(intersect(headers[unlist(roles)], headers[duplicated(headers)]), "")
  if (length(repeated)) {
    refuse(sprintf("The column %s is repeated.", name_some(repeated)))
  }
  with_other_alleles(roles, top, headers, "effect_allele" %in% names(given), refuse)
}

is_blank <- function(column) {
  is.na(column) | column %in% c("", ".", "NA", "#NA", "nan")
}

# The GWAS Catalog's older harmonised files keep the authors' columns, whose signs are for the
# authors' alleles.
harmonised_headers <- function(headers) {
  if (!"hm_effect_allele" %in% headers) {
    return(headers)
  }
  own <- startsWith(headers, "hm_")
  bare <- sub("^hm_", "", headers)
  roles <- c("variant", "chrom", "pos", "beta", "odds_ratio", "lower", "upper", "z", "sign")
  replace(bare, !own & headers %in% c(bare[own], unlist(table_headers[roles])), "")
}

find_alleles <- function(headers) {
  for (convention in allele_conventions) {
    effect <- stats::na.omit(match(convention$effect, headers))
    if (length(effect) && (is.null(convention$shown) || any(convention$shown %in% headers))) {
      other <- c(stats::na.omit(match(convention$other, headers)))
      return(list(effect_allele = effect[1L], other_allele = other))
    }
  }
  list(effect_allele = integer(), other_allele = integer())
}

# Keeps the most exact way to each z-score, and a p-value beside it.
choose_statistics <- function(roles, filled, refuse) {
  ways <- list(
    c("beta", "se"), c("odds_ratio", "se"), c("beta", "z"), c("odds_ratio", "z"), "z",
    c("beta", "log10_p"), c("beta", "p"), c("odds_ratio", "log10_p"), c("odds_ratio", "p"),
    c("beta", "lower", "upper"), c("odds_ratio", "lower", "upper"), c("sign", "log10_p"),
    c("sign", "p")
  )
  signed <- setdiff(unlist(ways), c("p", "log10_p"))
  ways <- Filter(function(way) all(way %in% names(roles)), ways)
  if (length(ways) == 0L) {
    refuse(paste(
      "It needs an estimate or odds ratio with its standard error or p-value, or `z`.",
      "Give other headers in `columns`."
    ))
  }
  way <- ways[[which.max(vapply(ways, function(way) all(filled[unlist(roles[way])]), NA))]]
  roles <- roles[!names(roles) %in% setdiff(signed, way)]
  unused <- if (!"p" %in% way && any(filled[roles$log10_p])) "p" else "log10_p"
  roles[names(roles) != unused | names(roles) %in% way]
}

# No column that looks like an allele goes unexplained.
with_other_alleles <- function(roles, top, headers, chosen, refuse) {
  alike <- which(vapply(top, looks_like_alleles, NA) & nzchar(headers))
  alike <- setdiff(alike, unlist(roles))
  if (!is.null(roles$effect_allele)) {
    if (is.null(roles$other_allele) && length(alike)) roles$other_allele <- alike
    return(structure(roles, spare = setdiff(alike, roles$other_allele)))
  }
  # Which allele is rarer says nothing of the effect, so a name's ALT may stand.
  unsigned <- headers[alike] %in% c("minor_allele", "major_allele", "ref") &
    all(grepl("[0-9][_:][ACGT]+[_:/][ACGT]+", top[[c(roles$variant, 1L)[1L]]]))
  if (!all(unsigned) && !chosen) {
    refuse(sprintf(
      "The effect allele is ambiguous: no known header says whether it is in %s. %s",
      name_some(names(top)[alike]), "Say so with `columns = c(effect_allele = ...)`."
    ))
  }
  structure(roles, spare = alike)
}

looks_like_alleles <- function(column) {
  if (is.numeric(column)) {
    return(FALSE)
  }
  # In R, a logical column of only TRUE may have been the allele T, but flags are far commoner.
  text <- toupper(as.character(column[!is_blank(column)]))
  length(text) > 0L && mean(grepl("^([ACGT]+(,[ACGT]+)*|[ID])$", text)) > 0.8
}
