# Regions of the genome: as users write one, and as sets of ranges that are merged and searched.

# One range, from text such as "1:55,000,000-56,000,000" or from what `read_ranges()` takes.
read_region_argument <- function(region, name = "region") {
  ranges <- read_regions(region, name)
  if (nrow(ranges) != 1L) {
    abort("argument", sprintf("`%s` must be one range, not %d.", name, nrow(ranges)))
  }
  ranges
}

read_regions <- function(regions, name) {
  pattern <- "^\\s*([^:[:space:]]+):([0-9][0-9,]*)-([0-9][0-9,]*)\\s*$"
  if (!is.character(regions) || (is_path(regions) && file.exists(regions))) {
    return(read_ranges(regions, name))
  }
  if (length(regions) == 0L || !all(grepl(pattern, regions))) {
    refuse_argument(name, "such as \"1:55000000-56000000\", a GRanges, or a BED file", regions)
  }
  part <- function(i) gsub(",", "", sub(pattern, paste0("\\", i), unname(regions)))
  columns <- list(chrom = part(1L), start = part(2L), end = part(3L), name = names(regions))
  named_ranges(columns, 1, new_refusal(sprintf("`%s`", name)))
}

region_names <- function(ranges) {
  sprintf("%s:%.0f-%.0f", ranges$chrom, ranges$start, ranges$end)
}

range_order <- function(ranges) {
  chrom <- bare_chromosome(ranges$chrom)
  order(suppressWarnings(as.double(chrom)), chrom, ranges$start, method = "radix")
}

# Ranges that overlap become one. They are given in order, with bare chromosomes.
merge_ranges <- function(ranges) {
  rows <- range_order(ranges)
  chrom <- bare_chromosome(ranges$chrom[rows])
  start <- as.double(ranges$start[rows])
  reach <- stats::ave(as.double(ranges$end[rows]), chrom, FUN = cummax)
  first <- !duplicated(chrom) | start > c(-Inf, reach[-length(reach)])
  last <- c(first[-1L], TRUE)[seq_along(first)]
  new_table(chrom = chrom[first], start = start[first], end = reach[last])
}

# Tables and panels may write the human X, Y and MT as PLINK's codes. Of those, only 23 is seldom an
# autosome where the other side has the name. GWAS-SSF has 25 for MT.
under_all_codes <- function(ranges) {
  chrom <- bare_chromosome(ranges$chrom)
  codes <- c(plink_chromosomes, "25" = "MT")
  each <- lapply(
    chrom, function(own) unique(c(own, if (own == "23") "X", names(codes)[codes == own]))
  )
  rows <- rep(seq_along(chrom), lengths(each))
  list(chrom = as.character(unlist(each)), start = ranges$start[rows], end = ranges$end[rows])
}

# For a table that was read whole: its rows on the one of those two that a `locus` is not on.
on_other_chromosome <- function(chrom, locus) {
  other <- setdiff(c("X", "23"), bare_chromosome(unique(locus)))
  (length(other) == 1L && has_both_codes(chrom)) & bare_chromosome(chrom) %in% other
}

# Whether each of some `places` lies in one of the merged `ranges`.
is_within <- function(places, ranges) {
  chrom <- bare_chromosome(places$chrom)
  inside <- logical(length(chrom))
  for (own in split(ranges, ranges$chrom)) {
    rows <- which(chrom == own$chrom[1L] & !is.na(places$pos))
    pos <- places$pos[rows]
    inside[rows] <- pos <= c(-Inf, own$end)[findInterval(pos, own$start) + 1L]
  }
  inside
}
