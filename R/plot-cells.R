# The table of subjects by cells behind the forest and activity plots. A subject is a signal, or a
# chosen variant, which is treated as a signal of one.

# `subjects` has a row for each, and `cells` one for each subject and cell, measured or not.
subject_cells <- function(fit, chosen) {
  alone <- lapply(chosen$variants, function(index) {
    list(variant = index, correlation = 1, cumulative = fit$pip[index])
  })
  fit$signals <- c(fit$signals[chosen$signals], alone)
  numbers <- seq_along(fit$signals)
  leads <- signal_leads(fit$signals)
  activity <- signal_activity(fit, numbers)

  measured <- design_cells(fit$design)$label
  labels <- design_cells(fit$design, fit$design$responses)$label
  subject <- rep(numbers, each = length(labels))
  cell <- rep(match(labels, measured), length(numbers))
  own <- (subject - 1L) * length(measured) + cell
  lead <- (leads[subject] - 1L) * length(measured) + cell
  list(
    subjects = describe_subjects(fit, c(chosen$signals, rep(NA, length(alone)))),
    cells = new_table(
      subject = factor(subject), variant = fit$design$variants$variant[leads[subject]],
      cell = factor(rep(labels, length(numbers)), rev(labels)),
      measured = !is.na(fit$effects$probability[lead]),
      probability = activity$probability[own], effect = activity$effect[own],
      sd = sqrt(pmax(active_mean_square(fit) - activity$effect^2, 0))[own],
      estimate = fit$marginal$estimate[lead], se = fit$marginal$se[lead],
      df = marginal_df(fit$design)[cell]
    )
  )
}

# The mean squared effect of each signal in each measured cell, given that it acts there.
active_mean_square <- function(fit) {
  cells <- length(design_cells(fit$design)$label)
  square <- matrix(fit$effects$mean^2 + fit$effects$sd^2, cells)
  probability <- matrix(fit$effects$probability, cells)
  as.vector(vapply(fit$signals, function(signal) {
    total <- function(values) rowSums(values[, signal$variant, drop = FALSE])
    total(square) / total(probability)
  }, numeric(cells)))
}

describe_subjects <- function(fit, numbers) {
  leads <- variant_columns(fit$design, signal_leads(fit$signals))
  allele <- if (is.null(leads$effect_allele)) NA else leads$effect_allele
  probability <- vapply(fit$signals, signal_probability, 0)
  allele <- ifelse(is.na(allele) | nchar(allele) > 3L, "", sprintf(" [%s]", allele))
  new_table(
    heading = sprintf(
      "%s (%.2f)", ifelse(is.na(numbers), "Variant", paste("Signal", numbers)), probability
    ),
    name = paste0(leads$variant, allele)
  )
}

# Long names wrap while the `rows` of the whole figure leave room for a second line.
cell_text <- function(labels, rows) {
  if (rows <= 16L) wrap_text(labels, 26L) else labels
}

cell_scale <- function(rows, ...) {
  ggplot2::scale_y_discrete(NULL, labels = function(labels) cell_text(labels, rows), ...)
}

# Characters of 8-point text that fit across the figure beside the names of the cells.
room_beside_cells <- function(cells, rows) {
  taken <- max(text_width(cell_text(levels(cells$cell), rows))) * row_text_size(rows) / 8
  max(96 - taken, 40)
}
