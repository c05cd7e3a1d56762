#' The files that a study reads
#'
#' The formats that [ssmr_study()] takes, and the rules by which it reads them. A file that is
#' malformed, truncated or ambiguous gives an error that names it, the line and the cause.
#'
#' @section Genotypes:
#' | Format | Give | Effect allele |
#' |---|---|---|
#' | VCF | A bgzipped file, with a `.tbi` or `.csi` beside it | ALT |
#' | BCF | A compressed file, with a `.csi` beside it | ALT |
#' | PLINK 1 | The `.bed`, or the prefix of `.bed`, `.bim` and `.fam` | A1 |
#'
#' Files are read by region. Several must have the same donors, in any order, and may not overlap.
#' Donors of PLINK are named by their individual ID. Convert PLINK 2's `.pgen` or BGEN with
#' `plink2 --export bcf vcf-dosage=DS`.
#'
#' A `VCF` object follows the rules below. So does the whole list that `snpStats::read.plink()`
#' returns, or its `genotypes` with its `map` as `variants`. With any other `variants`, their
#' `effect_allele` must be the allele that the matrix counts, which in a `SnpMatrix` is `allele.2`.
#'
#' * A genotype is the dosage `DS` where there is one, and otherwise the call `GT`.
#' * A haploid allele counts twice, as in plink2. A half-missing call is missing, phase is ignored,
#'   and more than two alleles in a call are refused.
#' * Only `GT` shows that a donor is haploid. A file with `DS` alone is read as it stands, with a
#'   warning for genes on X: males whose dosages run from 0 to 1 then count half.
#' * A record with several ALT alleles gives a variant for each, named `ID:ALT`. A variant without
#'   an ID is named `CHROM:POS:REF:ALT`.
#' * A variant belongs to a window by its `POS`. `FILTER` and `INFO` are ignored.
#' * A missing genotype takes the variant's mean within the subgroup.
#' * PLINK's chromosomes 23 to 26, `XY`, `PAR1` and `PAR2` also answer to X, Y and MT.
#'
#' @section Responses:
#' A BED file for each tissue, with a row for each gene and starts counted from zero. It needs no
#' index or order. `NA` is missing.
#' ```
#' #chr  start  end  phenotype_id                 DONOR1  DONOR2 ...    # GTEx, tensorQTL
#' #chr  start  end  phenotype_id  group  strand  DONOR1  DONOR2 ...    # QTLtools
#' ```
#'
#' @section Covariates:
#' A table with the donors across (GTEx, QTLtools) or down (PLINK); their names show which. A
#' covariate of text is a factor. In a table with PLINK's column `IID`, -9 is missing. A donor who
#' lacks a covariate is left out of that tissue.
#'
#' @section Text as people save it:
#' These hold for every table, also those of [read_sbams()] and [ssmr_sumstats()].
#' * It may be gzipped, in UTF-8 or in UTF-16 with a byte-order mark, and have any line ends.
#' * Fields are separated by tabs, spaces, commas or semicolons, and may be quoted. With
#'   semicolons, numbers may have decimal commas.
#' * Headers match in any letter case. Names of donors and genes do not, and `0012` stays text.
#' * Blank rows, a title above the header, row numbers and a last row of totals are passed over.
#' * A last line without a line end gives a warning, or an error if its last number looks cut.
#'   Plain text that was cut exactly at a line end cannot be told from a whole file; gzip can.
#'
#' @name ssmr_formats
NULL
