# The columns of the tables of results.

# The columns of each table, for a choice of genes that all failed.
empty_table <- function(name) {
  text <- character()
  variants <- list(
    variant = text, chrom = text, pos = numeric(), effect_allele = text, other_allele = text
  )
  numbers <- function(...) sapply(c(...), function(name) numeric(), simplify = FALSE)
  new_table(gene = text, switch(
    name,
    signals = c(
      list(signal = integer(), lead = text), variants[-1L], numbers("probability"),
      list(config = text), numbers("config_probability"), list(size = integer()),
      numbers("purity", "multiple"), list(fragile = logical(), cell = text), numbers("effect"),
      list(sign = integer()), numbers("p")
    ),
    members = c(
      list(signal = integer()), variants, numbers("pip", "coverage", "r2"),
      list(fragile = logical())
    ),
    coloc = c(
      list(signal = integer(), lead = text), numbers("probability"),
      list(cell1 = text, cell2 = text), numbers("shared", "distinct", "first", "second")
    ),
    phenome = c(
      list(signal = integer(), lead = text), variants[-1L], list(cell = text),
      numbers("probability", "shared"), list(direction = integer()), numbers("effect", "z")
    ),
    contrast = c(
      list(signal = integer(), lead = text), variants[-1L],
      numbers("probability", "difference", "sd", "lfsr")
    ),
    weights = c(variants, list(subgroup = text, response = text), numbers("weight")),
    pip = c(variants, numbers("pip", "mcse"), list(config = text, fragile = logical())),
    effects = c(
      variants, list(subgroup = text, response = text), numbers("probability", "mean", "sd", "lfsr")
    )
  ))
}
