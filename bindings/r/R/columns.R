# Work on the plain values that read_column() gives.

is_text <- function(values) is.character(values) || inherits(values, "factor")

is_plain_number <- function(values) is.null(attributes(values)) && is.numeric(values)

# read.csv() leaves an empty cell of a text column as "".
is_blank <- function(texts) is.na(texts) | !grepl("[^ \t\r\n]", texts, useBytes = TRUE)

# Text becomes codes into levels in byte order, which neither the order of the rows nor the locale changes.
coded_column <- function(values) {
  if (!is_text(values)) {
    return(list(codes = values, levels = NULL))
  }
  distinct <- if (is.factor(values)) levels(values)[tabulate(values, nlevels(values)) > 0L] else unique(values)
  distinct <- distinct[!is_blank(distinct)]
  levels <- enc2utf8(distinct)
  sorted <- order(levels, method = "radix")
  list(codes = match(values, distinct[sorted], nomatch = 0L) - 1L, levels = levels[sorted])
}

# For each row, the first row of the same subject. 64-bit ids must not be compared as doubles.
subject_keys <- function(id) {
  if (inherits(id, "integer64")) id <- as.character(id)
  match(id, id)
}

is_absent <- function(values) {
  if (is_text(values)) {
    return(is_blank(as.character(values)))
  }
  if (is.null(dim(values))) is.na(values) else !stats::complete.cases(values)
}

# For each row, the first row of its subject on which `values` is given, or NA.
first_given_row <- function(values, keys) {
  given <- which(!is_absent(values))
  given[match(keys, keys[given])]
}

# The rows whose value differs from the first that their subject has.
changing_rows <- function(values, keys) {
  if (is_plainly_fixed(values, keys)) {
    return(integer())
  }
  differs <- as.matrix(values != take_rows(values, first_given_row(values, keys)))
  which(rowSums(differs) > 0 & !is_absent(values))
}

# With subjects in order and nothing missing, neighbouring rows settle the question, and no key need be looked up.
is_plainly_fixed <- function(values, keys) {
  is_plain <- is.numeric(values) && is.null(dim(values)) && !anyNA(values) && is.numeric(keys)
  if (!is_plain || length(keys) < 2L || !isFALSE(is.unsorted(keys))) {
    return(FALSE)
  }
  later <- seq.int(2L, length(keys))
  moved <- which(values[later] != values[later - 1L])
  all(keys[moved] != keys[moved + 1L])
}

take_rows <- function(values, rows) {
  if (is.null(dim(values))) values[rows] else values[rows, , drop = FALSE]
}

# Ids as the user would type them.
id_text <- function(id) {
  if (is.double(id) && !is.object(id)) ifelse(is.na(id), NA_character_, sprintf("%.15g", id)) else as.character(id)
}
