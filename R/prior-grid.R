#' A grid of effect sizes
#'
#' At each point, a causal variant's average effect has the standard deviation `omega`, and its
#' effect in each cell departs from that with the standard deviation `phi`. So `phi = 0` is a fixed
#' effect, and `omega = 0` gives independent effects. The defaults are the paper's.
#'
#' @param phi,omega One value for each point, or one for all.
#' @param weight The points' relative weights; equal by default.
#' @param traits `"related"` treats all cells alike. `"distinct"` makes the responses independent,
#'   and applies `phi` and `omega` across the subgroups of each.
#' @return A data frame of class `ssmr_grid`, with the four arguments as columns.
#' @examples
#' # Fixed-effect meta-analysis
#' ssmr_grid(phi = 0, omega = c(0.1, 0.2, 0.4))
#' @export
ssmr_grid <- function(phi = omega / 4, omega = c(0.2, 0.4, 0.8, 1.6), weight = NULL,
                      traits = c("related", "distinct")) {
  check_sizes <- function(value, name) {
    value <- check_numbers(value, name, "numbers from 0 to 1e50", function(x) x >= 0 & x <= 1e50)
    follow_names(value, labels, name, "point")
  }
  labels <- if (anyDuplicated(names(omega)) == 0L) names(omega)
  omega <- check_sizes(omega, "omega")
  columns <- list(
    phi = check_sizes(phi, "phi"), omega = omega,
    weight = if (is.null(weight)) 1 else check_sizes(weight, "weight")
  )
  points <- max(lengths(columns[1:2]))
  if (!all(lengths(columns) %in% c(1L, points))) {
    abort("argument", "`phi`, `omega` and `weight` must have one length, or length one.")
  }
  columns <- lapply(columns, rep_len, points)
  if (sum(columns$weight * (columns$phi + columns$omega)) == 0) {
    abort(
      "argument",
      "Some point needs a positive `weight`, and a positive `phi` or `omega`."
    )
  }
  columns$weight <- columns$weight / sum(columns$weight)
  new_grid(columns, check_choice(traits, "traits", c("related", "distinct")))
}

new_grid <- function(columns, traits) {
  grid <- new_table(columns, traits = rep_len(traits, length(columns$phi)))
  class(grid) <- c("ssmr_grid", "data.frame")
  grid
}

# Large studies can see small effects, and effects in several cells can differ in sign.
default_grid <- function(design) {
  omega <- default_sizes(design)
  with_departures(omega, rep(1 / length(omega), length(omega)), design)
}

default_sizes <- function(design) {
  1.6 / 2^(max(3, ceiling(log2(1.6 * sqrt(sum(design$samples)) / 4) - 1e-9)):0)
}

# The points that join the default grid where the data call for them, the smallest first. Each size
# has the weight of the others, unless those are learned.
reserve_grid <- function(design, learned) {
  weight <- if (learned) 0.02 else 1 / length(default_sizes(design))
  grid <- with_departures(1.6 * 4^(1:4), rep(weight, 4L), design)
  new_grid(take_table(grid, order(pmax(grid$omega, grid$phi)))[1:3], "related")
}

# How effects go together among many responses. `omega` and `phi` are multiples of a size.
canonical_shapes <- list(
  name = c("equal", "graded", "independent"), omega = c(1, 0.8, 0), phi = c(1 / 4, 0.6, 1),
  weight = c(0.45, 0.45, 0.1)
)

# Each size in each shape.
with_departures <- function(sizes, weight, design) {
  shapes <- if (isTRUE(design$grouped)) {
    # One intron's gain is another's loss.
    list(omega = c(1, 0), phi = c(1 / 4, 1), weight = c(0.25, 0.75))
  } else if (length(design_cells(design)$label) == 1L) {
    list(omega = 1, phi = 1 / 4, weight = 1)
  } else if (has_many_responses(design)) {
    canonical_shapes
  } else {
    list(omega = c(1, 0), phi = c(1 / 4, 1), weight = c(0.9, 0.1))
  }
  new_grid(
    list(
      phi = c(sizes %o% shapes$phi), omega = c(sizes %o% shapes$omega),
      weight = c(weight %o% shapes$weight)
    ),
    "related"
  )
}

has_many_responses <- function(design) {
  length(design$measured) > listed_units
}

# A resolved prior as the engine used it, with `count` points of the reserve.
join_reserve <- function(prior, count) {
  if (count > 0) {
    prior$grid <- c(prior$grid, prior$reserve[seq_len(count)])
    prior$grid_weight <- proportions(c(prior$grid_weight, prior$reserve_weight[seq_len(count)]))
  }
  prior[!names(prior) %in% c("reserve", "reserve_weight")]
}

check_grid <- function(grid) {
  if (is.null(grid)) {
    return(NULL)
  }
  if (inherits(grid, "ssmr_grid")) {
    # A grid is a data frame, which the user may have cut or bound to another.
    traits <- vapply(
      grid$traits, check_choice, "", "traits", c("related", "distinct"), USE.NAMES = FALSE
    )
    return(new_grid(unclass(ssmr_grid(grid$phi, grid$omega, grid$weight))[1:3], traits))
  }
  if (is.matrix(grid)) {
    grid <- list(grid)
  }
  if (!is_plain_list(grid) || length(grid) == 0L) {
    refuse_argument("grid", "made by `ssmr_grid()`, or a list of covariance matrices", grid)
  }
  Map(check_covariance, grid, sprintf("grid[[%d]]", seq_along(grid)))
}

# The covariance matrices over the measured cells, with their weights.
resolve_grid <- function(grid, weight, design) {
  cells <- design_cells(design)
  if (is.null(grid)) {
    grid <- default_grid(design)
  }
  if (inherits(grid, "ssmr_grid")) {
    same_response <- outer(cells$response, cells$response, `==`)
    identity <- diag(length(cells$label))
    covariances <- Map(
      function(phi, omega, traits) {
        omega^2 * (same_response | traits == "related") + phi^2 * identity
      },
      grid$phi, grid$omega, grid$traits
    )
    weight <- grid$weight
  } else {
    all <- design_cells(whole_design(design))
    covariances <- Map(function(covariance, name) {
      if (nrow(covariance) == length(all$label) && is.null(dimnames(covariance))) {
        dimnames(covariance) <- list(all$label, all$label)
      }
      align_covariance(covariance, cells$label, name, "cell")
    }, unname(grid), sprintf("grid[[%d]]", seq_along(grid)))
  }
  list(covariances = covariances[weight > 0], weight = weight[weight > 0])
}
