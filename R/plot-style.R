# What the plots share: theme, colours and the fitting of labels.

utils::globalVariables(".data")

# Okabe and Ito's palette without its yellow, then three of Paul Tol's muted colours.
plot_palette <- c(
  "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
  "#882255", "#999933", "#332288"
)

neutral_colour <- "grey62"

# A signal keeps its colour whichever others are shown.
numbered_colours <- function(numbers) {
  stats::setNames(plot_palette[(numbers - 1L) %% length(plot_palette) + 1L], numbers)
}

signal_colours <- function(numbers) {
  c(numbered_colours(numbers), None = neutral_colour)
}

# Only one panel of a figure has the legend, so that it appears once.
signal_scale <- function(fit, numbers, legend = FALSE) {
  probability <- vapply(fit$signals[numbers], signal_probability, 0)
  guide <- ggplot2::guide_legend(
    order = 1L, ncol = 1L + (length(numbers) > 5L), override.aes = list(shape = 15L, size = 3.4)
  )
  ggplot2::scale_colour_manual(
    name = "Signal (probability)", values = signal_colours(numbers),
    breaks = as.character(numbers), labels = sprintf("%d (%.2f)", numbers, probability),
    guide = if (legend && length(numbers)) guide else "none"
  )
}

plot_theme <- function() {
  ggplot2::theme_classic(base_size = 10) + ggplot2::theme(
    axis.line = ggplot2::element_line(linewidth = 0.3),
    axis.ticks = ggplot2::element_line(linewidth = 0.3, colour = "black"),
    axis.text = ggplot2::element_text(size = 8, colour = "grey10"),
    axis.title = ggplot2::element_text(size = 9),
    legend.title = ggplot2::element_text(size = 8.5, margin = ggplot2::margin(b = 3)),
    legend.text = ggplot2::element_text(size = 8, margin = ggplot2::margin(2, 2, 2, 2)),
    legend.key.size = ggplot2::unit(11, "pt"),
    legend.margin = ggplot2::margin(2, 2, 2, 2),
    strip.background = ggplot2::element_blank(),
    strip.text = ggplot2::element_text(size = 8.5),
    plot.title = ggplot2::element_text(size = 11, face = "bold"),
    plot.subtitle = ggplot2::element_text(size = 9),
    plot.title.position = "plot",
    plot.caption = ggplot2::element_text(size = 7.5, colour = "grey30", hjust = 0),
    plot.caption.position = "plot"
  )
}

# Removes the line, ticks, text and title of the axes named.
without_axes <- function(axes) {
  parts <- outer(c("axis.line.", "axis.ticks.", "axis.text.", "axis.title."), axes, paste0)
  blanks <- rep(list(ggplot2::element_blank()), length(parts))
  do.call(ggplot2::theme, stats::setNames(blanks, parts))
}

# `geom_text()` takes its size in millimetres.
points_to_mm <- function(points) {
  points / ggplot2::.pt
}

no_signal_note <- function(chosen) {
  if (chosen$default) "No signal reaches a probability of 0.1" else "No signal was chosen"
}

# Having nothing to show is a result, and should not stop a loop over loci.
empty_plot <- function(note) {
  ggplot2::ggplot() +
    ggplot2::annotate("text", x = 0, y = 0, label = note, size = points_to_mm(10)) +
    plot_theme() +
    without_axes(c("x", "y"))
}

# Breaks lines at spaces, or after the underscores and colons of names that have no spaces.
wrap_text <- function(text, width) {
  pattern <- sprintf("(.{1,%d})(?: +|(?<=[_:])|$)", width)
  sub("\n$", "", gsub(pattern, "\\1\n", text, perl = TRUE))
}

# The characters in the longest line of each text.
text_width <- function(text) {
  vapply(strsplit(text, "\n", fixed = TRUE), function(lines) max(nchar(lines, "width"), 0), 0)
}

# The size in points at which so many rows of text fit the figure's height.
row_text_size <- function(rows) {
  max(min(8, 290 / rows), 5)
}

# Centres within 0 to 1 for labels of the given widths: in the order of `at`, as near to it as
# least squares allows, and without overlap.
spread_labels <- function(at, width) {
  rank <- order(at)
  width <- width[rank] / max(sum(width), 1)
  packed <- cumsum(width) - width / 2
  shift <- stats::isoreg(at[rank] - packed)$yf
  (packed + pmin(pmax(shift, 0), 1 - sum(width)))[order(rank)]
}

# For every variant, which of the signals `numbers` it belongs to, as a factor.
signal_membership <- function(fit, numbers) {
  members <- lapply(fit$signals[numbers], `[[`, "variant")
  number <- rep(numbers, lengths(members))[match(seq_along(fit$pip), unlist(members))]
  factor(replace(number, is.na(number), "None"), c(numbers, "None"))
}

# Characters of 8-point text that fit across a panel beside its legends.
panel_characters <- 62

# The name of an indel can run to hundreds of bases. The tables have it whole.
short_label <- function(names, most = 36L) {
  names <- as_page_text(names)
  ifelse(nchar(names) > most, paste0(substring(names, 1L, most - 3L), "..."), names)
}

# UTF-8 on one line, whatever the locale. Other bytes are spelt out.
as_page_text <- function(text) {
  text <- as.character(text)
  native <- Encoding(text) == "latin1" | !validUTF8(text)
  text[native] <- enc2utf8(text[native])
  text <- iconv(text, "UTF-8", "UTF-8", sub = "byte")
  gsub("[\001-\037\177]", " ", replace(text, is.na(text), ""))
}
