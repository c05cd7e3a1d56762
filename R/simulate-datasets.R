#' A simulated locus in three tissues
#'
#' **Simulated** data from [ssmr_simulate()]: 200 samples, 400 variants, expression in blood, liver
#' and muscle, and two covariates. Its element `truth` holds the causal variants. The positions and
#' alleles are made up.
#'
#' @format A list of class `ssmr_simulation`; see [ssmr_simulate()].
#' @examples
#' ssmr_example
"ssmr_example"

#' A simulated stand-in for the C21orf57 locus
#'
#' **Simulated** data in the shape of the paper's application, whose own data (Dimas et al. 2009)
#' are not available to this project: 75 samples, expression in three cell types, and 4,797
#' variants, of which `variants$typed` marks 236.
#'
#' The paper's four variants have their names, positions, allele frequencies and configurations;
#' `rs2839156` is identical to `rs2075906`. Each of the three signals has 20 untyped proxies. All
#' other variants, all genotypes, the effect sizes and the expression are made up, so nothing here
#' is evidence about the gene. See `vignette("c21orf57")`.
#'
#' @format A list of class `ssmr_simulation`; see [ssmr_simulate()].
#' @examples
#' c21orf57_simulated
"c21orf57_simulated"
