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

#' A simulated reconstruction of the C21orf57 locus
#'
#' **Simulated** data for the paper's application, whose own data (Dimas et al. 2009) are not
#' available: 75 samples, expression in three cell types, and 4,797 variants. `variants$typed` marks
#' 236 of them, and `variants$region` those with an r2 over 0.5 with one of the three causal ones.
#'
#' Genotypes are drawn from a model of the region's LD in 1000 Genomes. The causal variants have the
#' paper's names, positions, frequencies and configurations. Their effects, in `truth`, were
#' **solved for** so that the typed regions get the paper's probabilities of 0.66, 0.89 and 0.38.
#' Nothing here is evidence about the gene. See `vignette("c21orf57")`.
#'
#' @format A list of class `ssmr_simulation`; see [ssmr_simulate()].
#' @examples
#' c21orf57_simulated
"c21orf57_simulated"
