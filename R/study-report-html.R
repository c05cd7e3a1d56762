# The elements of a report's page. All text passes through htmltools, which escapes it; only the
# package's own style and script, in inst/report, go in as they are.

html_tag <- function(.tag, ...) {
  parts <- lapply(list(...), function(part) {
    if (is.character(part) && !inherits(part, "html")) as_page_text(part) else part
  })
  htmltools::tag(.tag, parts, .noWS = "inside")
}

# The dots go above the sections.
html_page <- function(title, sections, ...) {
  asset <- function(name) {
    lines <- readLines(system.file("report", name, package = "ssmr", mustWork = TRUE))
    htmltools::HTML(paste(lines, collapse = "\n"))
  }
  policy <- paste(
    "default-src 'none'; img-src data:;", "style-src 'unsafe-inline'; script-src 'unsafe-inline'"
  )
  ids <- tolower(names(sections))
  html_tag(
    "html", lang = "en",
    html_tag(
      "head", html_tag("meta", charset = "utf-8"),
      html_tag("meta", `http-equiv` = "Content-Security-Policy", content = policy),
      html_tag("meta", name = "viewport", content = "width=device-width, initial-scale=1"),
      html_tag("title", title), html_tag("link", rel = "icon", href = "data:,"),
      html_tag("style", asset("report.css"))
    ),
    html_tag(
      "body", html_tag("header", html_tag("h1", title), ...),
      html_tag("nav", unname(Map(html_link, names(sections), ids))),
      html_tag("main", unname(Map(function(name, id, content) {
        html_tag("section", id = id, html_tag("h2", name), content)
      }, names(sections), ids, sections))),
      html_tag("script", asset("report.js"))
    )
  )
}

html_link <- function(text, id) {
  html_tag("a", text, href = paste0("#", id))
}

html_note <- function(...) {
  html_tag("p", paste(c(...), collapse = " "), class = "note")
}

# The columns are text, numbers that are whole, or lists of elements. Numbers, and the columns
# named in `numeric`, are set to the right.
html_table <- function(table, numeric = NULL, ...) {
  counts <- vapply(table, is.numeric, NA)
  table[counts] <- lapply(table[counts], whole_number)
  right <- counts | names(table) %in% numeric
  row <- function(name, cells) {
    html_tag("tr", unname(Map(function(cell, right) {
      html_tag(name, cell, class = if (right) "number")
    }, cells, right)))
  }
  html_tag("div", class = "scroll", html_tag(
    "table", ..., html_tag("thead", row("th", names(table))),
    html_tag("tbody", lapply(seq_len(nrow(table)), function(i) row("td", lapply(table, `[[`, i))))
  ))
}

html_facts <- function(facts) {
  html_tag("dl", unname(Map(function(name, value) {
    list(html_tag("dt", name), html_tag("dd", value))
  }, names(facts), facts)))
}

# Sizes are in points.
html_figure <- function(figure, alt, width = 620, height = 340) {
  htmltools::plotTag(
    print(figure), as_page_text(alt), width = width, height = height, suppressSize = "xy",
    attribs = list(width = round(1.4 * width))
  )
}

whole_number <- function(values) {
  text <- formatC(as.double(values), format = "f", digits = 0L, big.mark = ",")
  stats::setNames(replace(text, is.na(values), ""), names(values))
}

formatted <- function(format, values) {
  replace(sprintf(format, values), is.na(values), "")
}

# Rounding down keeps a probability from seeming to reach a threshold, or certainty.
probability_text <- function(values) {
  formatted("%.3f", floor(1000 * values + 1e-6) / 1000)
}

capitalised <- function(text) {
  paste0(toupper(substring(text, 1L, 1L)), substring(text, 2L))
}

# Text in the study's own words: "{genes}" become loci in a study of summary statistics.
worded <- function(run, ...) {
  text <- paste(...)
  for (word in names(run$words)) {
    text <- gsub(sprintf("{%s}", word), run$words[[word]], text, fixed = TRUE)
  }
  capitalised(text)
}
