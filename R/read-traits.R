# Tables of traits, with a row for each person. Each trait is a response of every locus.

# For each part of `responses`, its `columns` and the `index` of its samples; or `NULL` if the first
# is no such table. `known` are the names that a sample may have.
read_trait_tables <- function(responses, known, wanted) {
  parts <- response_parts(responses)
  first <- read_trait_table(parts[[1L]], known)
  if (is.null(first) && !wanted) {
    return(NULL)
  }
  tables <- c(list(first), lapply(parts[-1L], read_trait_table, known))
  if (any(vapply(tables, is.null, NA))) {
    abort(
      "data", "Each table of traits in `responses` needs a column of donors, and a row for each.",
      sprintf("The donors are %s.", name_some(known))
    )
  }
  Map(function(table, name) {
    # A file of PLINK's has no header, and mostly one trait.
    own <- which(names(table$columns) == "V1" & !"V2" %in% names(table$columns))
    names(table$columns)[own] <- if (nzchar(name)) name else "y"
    table
  }, tables, names(parts))
}

read_trait_table <- function(part, known) {
  if (is_path(part)) {
    if (is_bed_file(part)) {
      return(NULL)
    }
    table <- tryCatch(covariate_file(part, known), ssmr_error_file = identity)
    if (inherits(table, "error")) {
      # A BED file that has lost its header gets the better message from its own reader.
      return(if (!grepl("[.]bed([.]|$)", basename(part))) stop(table))
    }
  } else if (is.matrix(part) || is.data.frame(part)) {
    table <- covariate_object(part, "responses")
  } else {
    return(NULL)
  }
  table <- with_family_ids(table, known)
  across <- sum(known %in% names(table$columns))
  down <- find_samples(table, known, across)
  if (down$matches <= across) {
    return(NULL)
  }
  # A person with several rows was measured several times.
  people <- as_names(table$columns[[down$index]])
  copies <- vapply(table$columns, identical, NA, table$columns[[down$index]])
  table$columns[copies] <- list(ifelse(is.na(people), NA, number_repeats(people)))
  c(table, list(index = down$index, known = known))
}

# Some columns of all tables as one data frame, named by sample. Tables may hold other people, or
# other columns.
trait_columns <- function(tables, names) {
  found <- lapply(tables, function(table) {
    kept <- seq_along(table$columns) == table$index | names(table$columns) %in% names
    table$columns <- table$columns[kept]
    table$chosen <- TRUE
    refuse <- table$refuse
    table$refuse <- function(reason, ...) refuse(sub("^The covariate", "The column", reason), ...)
    covariates_down(table, sum(kept[seq_len(table$index)]), table$known)
  })
  samples <- unique(unlist(lapply(found, `[[`, "samples")))
  columns <- lapply(stats::setNames(nm = names), function(name) {
    own <- Filter(function(table) name %in% names(table$covariates), found)
    people <- check_unique(
      unlist(lapply(own, `[[`, "samples")), sprintf("The samples of %s", name_some(name))
    )
    values <- do.call(c, lapply(unname(own), function(table) table$covariates[[name]]))
    values[match(samples, people)]
  })
  structure(columns, class = "data.frame", row.names = samples)
}

# The headers of the columns that are not the samples'.
trait_headers <- function(tables, numeric = FALSE) {
  unique(unlist(lapply(tables, function(table) {
    columns <- table$columns[-table$index]
    # Numbers with slips among them are to be refused, not passed over.
    is_numbers <- function(column) {
      values <- cell_numbers(gsub("^[<>]|[,' %]", "", column))
      sum(is.finite(values)) > sum(is.infinite(values))
    }
    kept <- nzchar(names(columns)) & !is_pedigree_column(table$columns, table$index)[-table$index] &
      !vapply(columns, identical, NA, table$columns[[table$index]])
    if (numeric) {
      kept <- kept & vapply(columns, is_numbers, NA) &
        (is.null(table$traits) | names(columns) %in% table$traits)
    }
    names(columns)[kept]
  })))
}

# The `responses`, a source for each trait with the `loci` as its genes, and the `covariates`, which
# may have been the names of other columns. `labels` is the column of subgroups, if there is one.
open_traits <- function(tables, traits, covariates, loci, labels = NULL) {
  headers <- trait_headers(tables)
  named <- is_paths(covariates) && any(covariates %in% headers)
  if (named) {
    match_names(covariates, headers, "covariates", "column")
  }
  if (is.null(traits)) {
    traits <- setdiff(trait_headers(tables, numeric = TRUE), c(labels, if (named) covariates))
    unused <- setdiff(headers, c(traits, labels, if (named) covariates))
    if (length(unused)) {
      inform(
        "columns", sprintf("These columns are not taken as traits: %s.", name_some(unused, 8L))
      )
    }
  }
  if (!is.character(traits) || length(traits) == 0L) {
    refuse_argument("traits", "the names of columns of numbers in `responses`", traits)
  }
  match_names(check_unique(traits, "`traits`", kind = "argument"), headers, "traits", "column")
  values <- trait_columns(tables, traits)
  genes <- new_table(
    gene = loci$name, loci[c("chrom", "start", "end")], strand = rep("*", nrow(loci))
  )
  plink <- any(vapply(tables, function(own) header_key(names(own$columns)[own$index]), "") == "iid")
  responses <- Map(function(column, trait) {
    if (!is_numeric_like(column)) {
      abort("data", sprintf("The trait %s is not numbers.", name_some(trait)))
    }
    if (plink) refuse_unknown_status(column, trait)
    seen <- !is.na(column)
    if (!any(seen)) {
      abort("data", sprintf("The trait %s has no values.", name_some(trait)))
    }
    samples <- rownames(values)[seen]
    new_response_source(
      genes, samples, values = matrix(as.double(column[seen])), samples = samples,
      people = without_repeat_numbers(samples), members = as.list(rep(1L, nrow(genes)))
    )
  }, values, traits)
  list(
    responses = responses, covariates = if (named) trait_columns(tables, covariates) else covariates
  )
}
