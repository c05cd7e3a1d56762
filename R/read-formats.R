#' The files that a study reads
#'
#' The formats of [ssmr_study()]. A malformed, truncated or ambiguous file gives an error that names
#' it, the line and the cause.
#'
#' @section Genotypes:
#' | Format | Give | Effect allele |
#' |---|---|---|
#' | VCF | A bgzipped file, with its `.tbi` or `.csi` | ALT |
#' | BCF | A compressed file, with its `.csi` | ALT |
#' | PLINK 1 | The `.bed` or its prefix; the `.bim` may be `.zst` | A1 |
#' | PLINK 2 | The `.pgen` or its prefix; the `.pvar` may be `.zst` | ALT |
#' | BGEN 1.1 to 1.3 | The `.bgen`; faster with its `.bgi` | All but the first |
#' | Table | Columns `CHROM`, `POS`, perhaps `ID`, `REF`, `ALT`, then donors | ALT |
#'
#' Files with the same donors are parts of the genome, and may not overlap. Files with other donors
#' are cohorts. Their variants are joined by position and alleles, also if swapped or on the other
#' strand; A/T and C/G variants are taken to be on one strand.
#'
#' PLINK's donors are named by individual ID, or `FID_IID` if that repeats. A BGEN's come from a
#' `.sample` beside it or among `genotypes`, or else from the file.
#'
#' In a table, `NA`, -1 and -9 are missing, and haploid dosages are not doubled. `effect_allele`,
#' `COUNTED` (plink2's `.traw`) or `A1` may stand for `ALT`.
#'
#' These rules hold for files, `VCF` objects and the result of `snpStats::read.plink()`. With
#' a bare `SnpMatrix`, give its `map` as `variants`; the effect allele is `allele.2`.
#'
#' * Dosages (`DS`, else `HDS`, else `GP`) are preferred to calls. Phase, `FILTER` and `INFO` are
#'   ignored, and a variant lies at its `POS`.
#' * A missing or half-missing genotype takes the variant's mean in the subgroup.
#' * A haploid allele counts twice, as in plink2, and polyploid calls are refused. `DS` alone does
#'   not show ploidy, so it is read as it stands, with a warning on X.
#' * Several ALT alleles give a variant each, named `ID:ALT`. A variant without an ID is
#'   `CHROM:POS:REF:ALT`.
#' * PLINK's chromosomes 23 to 26, `XY`, `PAR1` and `PAR2` also answer to X, Y and MT; the numbers
#'   only if the genome looks human. In summary statistics, 23 is X unless the table or panel has
#'   both.
#'
#' @section Responses:
#' A BED file for each tissue, with a row for each gene in any order, and starts counted from zero.
#' `NA` is missing.
#' ```
#' #chr  start  end  phenotype_id                 DONOR1 ...    # GTEx, tensorQTL
#' #chr  start  end  phenotype_id  group  strand  DONOR1 ...    # QTLtools
#' ```
#' Or one of these:
#' * A matrix, either way round, or a GCT file, with `positions`. A repeated gene gets `#2` added.
#' * A table of traits with a column of donors, such as PLINK's (which needs no header) or SNPTEST's
#'   `.sample`.
#' * LeafCutter's `perind.counts`, read as each intron's share of its cluster.
#'
#' @section Positions:
#' A table has `gene` (or `phenotype_id`, `gene_id`), `chrom`, and `start` and `end` or one of
#' `tss`, `phenotype_pos` and `pos`, counted from one. `strand` is + and -, or 1 and -1; without it,
#' a start beyond its end marks the reverse strand. A `.gtf`, `.gff` or `.gff3` gives genes and
#' transcripts, by ID or else by name. A gene with no position, or several, is left out.
#'
#' @section Covariates:
#' A table with the donors across (GTEx, QTLtools) or down (PLINK). Text is a factor. Beside PLINK's
#' column `IID`, -9 and `NONE` are missing. In any table of people, so are -9, -99, -999, -9999, 999
#' and 9999 if they stand apart from the other values. A donor who lacks a covariate is left out of
#' that tissue.
#'
#' @section Text as people save it:
#' These hold for every table that the package reads.
#' * It may be compressed by gzip or Zstandard, be UTF-8 or UTF-16 with a byte-order mark, and have
#'   any line ends.
#' * Fields are separated by tabs, spaces, commas or semicolons, and may be quoted. Semicolons allow
#'   decimal commas.
#' * Headers match in any letter case. Names of donors and genes do not, and `0012` stays text.
#' * Blank rows, a title, row numbers and a last row of totals are skipped.
#' * A truncated file is refused if compressed, but plain text may look whole.
#'
#' @name ssmr_formats
NULL
