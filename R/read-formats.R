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
#' | PLINK 2 | The `.pgen`, or the prefix of it, `.pvar` or `.pvar.zst`, and `.psam` | ALT |
#' | BGEN 1.1 to 1.3 | The `.bgen`; a `.bgen.bgi` beside it is used | Each allele but the first |
#' | Table | A row for each variant: `CHROM`, `POS`, perhaps `ID`, `REF`, `ALT`, then donors | ALT |
#'
#' Files are read by region; a table is read once and held compressed. Files with the same donors,
#' in any order, are parts of the genome and may not overlap. Files with other donors are cohorts.
#' Their variants are joined by position and alleles, also if swapped or on the other strand; A/T
#' and C/G variants are taken to be on one strand.
#'
#' Donors of PLINK are named by their individual ID, or `FID_IID` if that repeats between families.
#' A `.bim` may be `.bim.zst`. Those of a BGEN come from a `.sample` beside it
#' or among `genotypes`, or else from the file. Without a `.bgi`, opening a BGEN visits every
#' record.
#'
#' In a table, `NA`, -1 and -9 are missing, and dosages are taken as they stand, so 0 and 1 for a
#' haploid give half of its frequency. The column `effect_allele`, `COUNTED` (plink2's `.traw`) or
#' `A1` may take the place of `ALT`.
#'
#' A `VCF` object follows the rules below. So does the whole list that
#' `snpStats::read.plink()` returns, or its `genotypes` with its `map` as `variants`. With any other
#' `variants`, their `effect_allele` must be the allele that the matrix counts, which in a
#' `SnpMatrix` is `allele.2`.
#'
#' * A genotype is the dosage where there is one, and otherwise the call. In a VCF the dosage is
#'   `DS`, or else the sum of `HDS`, or else the mean under `GP`. A record without genotypes is
#'   missing.
#' * A haploid allele counts twice, as in plink2. A half-missing call is missing, phase is ignored,
#'   and more than two alleles in a call are refused.
#' * `GT`, `HDS` or `GP` shows that a donor is haploid. A call of one dot is haploid on X, Y and MT
#'   or beside other haploid calls, as plink2 writes it, unless such a dosage is above 1. A file
#'   with `DS` alone is read as it stands, with a warning for genes on X: males whose dosages run
#'   from 0 to 1 then count half.
#' * A record with several ALT alleles gives a variant for each, named `ID:ALT`. A variant without
#'   an ID is named `CHROM:POS:REF:ALT`.
#' * A variant belongs to a window by its `POS`. `FILTER` and `INFO` are ignored.
#' * A missing genotype takes the variant's mean within the subgroup.
#' * PLINK's chromosomes 23 to 26, `XY`, `PAR1` and `PAR2` also answer to X, Y and MT. The numbers
#'   do not if the genome is no human's: if it has a 27, an X as well, a long 26, a 25 of middling
#'   length, or all of 1 to 23 with a short 23. In summary statistics, 23 is X unless the table or
#'   the panel has both.
#'
#' @section Responses:
#' A BED file for each tissue, with a row for each gene and starts counted from zero. It needs no
#' index or order. `NA` is missing.
#' ```
#' #chr  start  end  phenotype_id                 DONOR1  DONOR2 ...    # GTEx, tensorQTL
#' #chr  start  end  phenotype_id  group  strand  DONOR1  DONOR2 ...    # QTLtools
#' ```
#' Or a matrix, either way round, with `positions`. A GCT file is one. A gene that is repeated in it
#' gets `#2` added. Or a table of traits, with a column of donors; PLINK's needs no header,
#' and SNPTEST's `.sample` says which columns are traits. LeafCutter's `perind.counts` need no
#' `positions`, and give each intron's share of its cluster's reads.
#'
#' @section Positions:
#' A table has the columns `gene` (or `phenotype_id`, `gene_id`), `chrom`, and `start` and `end` or
#' one of `tss`, `phenotype_pos` and `pos`, counted from one. `strand` may be + and -, or 1 and -1;
#' without it, a start beyond its end marks the reverse strand, and other genes then are forward. A
#' file named `.gtf`, `.gff` or `.gff3` gives its genes and transcripts, by ID or else by name. A
#' gene with no position, or with several, is left out.
#'
#' @section Covariates:
#' A table with the donors across (GTEx, QTLtools) or down (PLINK); their names show which. A
#' covariate of text is a factor. In a table with PLINK's column `IID`, -9 and `NONE` are missing.
#' In any table of people, so are -9, -99, -999, -9999, 999 and 9999 where they stand apart from the
#' other values. A donor who lacks a covariate is left out of that tissue.
#'
#' @section Text as people save it:
#' These hold for every table, also those of [read_sbams()] and [ssmr_sumstats()].
#' * It may be compressed by gzip or Zstandard, be in UTF-8 or in UTF-16 with a byte-order mark, and
#'   have any line ends.
#' * Fields are separated by tabs, spaces, commas or semicolons, and may be quoted. With
#'   semicolons, numbers may have decimal commas.
#' * Headers match in any letter case. Names of donors and genes do not, and `0012` stays text.
#' * Blank rows, a title above the header, row numbers and a last row of totals are passed over.
#' * A compressed file that was cut is refused. Plain text that was cut may look whole.
#'
#' @name ssmr_formats
NULL
