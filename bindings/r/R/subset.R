# The numbers of the rows that `subset` keeps, or NULL for all. `strata` has each row's, or is NULL.
subset_rows <- function(subset, response, strata) {
  if (is.null(subset)) {
    return(NULL)
  }
  size <- response_rows(response)
  if (is.logical(subset)) {
    check_length(subset, size, "subset", allow_one = TRUE)
    rows <- which(rep_len(subset, size))
    if (length(rows) == 0L && size > 0L) data_error("'subset' keeps no rows.")
    warn_of_cut_visits(response, rows, strata, undecided = which(is.na(subset)))
    return(rows)
  }
  check_row_numbers(subset, size)
  rows <- seq_len(size)[subset]
  warn_of_cut_visits(response, rows, strata, undecided = integer())
  rows
}

check_row_numbers <- function(subset, size) {
  are_rows <- is.numeric(subset) && isTRUE(all(subset == trunc(subset) & abs(subset) <= size))
  if (!are_rows || all(c(-1, 1) %in% sign(subset))) {
    data_error("'subset' must be logical, or numbers of rows of the data.")
  }
  if (length(subset) == size && all(subset %in% 0:1)) {
    data_error("'subset' holds only 0 and 1, which would be read as numbers of rows. Compare it: subset = x == 1.")
  }
}

# Whole subjects can be cut without harm, and so can a subject's last visits if follow-up then ends with the others.
warn_of_cut_visits <- function(response, rows, strata, undecided) {
  columns <- response$columns
  cuts_whole_subjects <- !any(columns$id[rows] %in% columns$id[-rows])
  if (cuts_whole_subjects) {
    return(invisible())
  }
  time <- numeric_times(columns$time)
  keys <- fill_keys(columns$id)
  # Each of a subject's strata has windows of its own.
  if (length(strata) == length(keys)) keys <- subject_keys(complex(real = keys, imaginary = addNA(strata)))
  kept <- rows[!is.na(time[rows])]
  in_order <- kept[order(time[kept])]
  last_kept <- rep(NA_real_, length(keys))
  last_kept[keys[in_order]] <- time[in_order]

  is_cut <- time > 0 & !is.na(last_kept[keys])
  is_cut[rows] <- FALSE
  cut <- which(is_cut)
  # A visit may have several rows, such as one for each kind of event, of which `subset` chooses one.
  visits <- complex(real = keys, imaginary = time)
  cut <- cut[!visits[cut] %in% visits[kept]]
  warn_of <- function(rows, before, after) if (length(rows) > 0L) warn(before, place_of(rows, columns$id), after)

  warn_of(intersect(cut, undecided), "'subset' is NA for ",
          ". Such visits are left out, though the subject's others are kept.")
  is_inner <- time[cut] < last_kept[keys[cut]]
  harm <- if (!is.PanelSurv(response)) "visits" else if (response$cumulative) "totals" else "events"
  # A count suffers if the next window reaches back over the cut, and a running total if it does not.
  is_harmed <- has_next_start(columns$start, keys, time, kept, cut[is_inner]) == response$cumulative
  warn_of(cut[is_inner][is_harmed], "'subset' cuts a visit but keeps a later one, for ", cut_visit_harms[[harm]])
  if (!is.null(columns$followup)) {
    followup <- rep_len(numeric_times(on_every_row(columns$followup, columns$id)), length(time))
    warn_of(cut[which(!is_inner & time[cut] <= followup[cut])], "'subset' cuts a visit within 'followup', for ",
            cut_visit_harms[[if (is.null(columns$exact)) "followup" else "exact"]])
  }
}

# Whether the kept row that follows each of the `inner` ones says where its window starts.
has_next_start <- function(start, keys, time, kept, inner) {
  if (is.null(start)) {
    return(logical(length(inner)))
  }
  rows <- c(inner, kept)
  rows <- rows[order(keys[rows], time[rows])]
  is_kept <- rows %in% kept
  following <- rows[is_kept][cumsum(is_kept) + 1L]
  !is_absent(start)[following[match(inner, rows)]]
}

cut_visit_harms <- c(
  events = paste(". The later visit's window then reaches back over the one that was cut, whose events are lost. Give",
                 "each row's 'start' in PanelSurv(), or cut only whole subjects or last visits."),
  totals = paste(". The later running total then brings the events of the cut window into its own. Give new counts,",
                 "or leave out 'start'."),
  exact = paste(". The subject then seems to be watched with no events. End 'followup' where the data are cut, as with",
                "pmin()."),
  visits = ". The model of the visits then counts too few. Cut only whole subjects or last visits.",
  followup = paste(". The subject then seems to be followed without coming, which misleads the methods that model the",
                   "visits. End 'followup' where the data are cut, as with pmin().")
)

subset_response <- function(response, rows) {
  columns <- response$columns
  size <- length(columns$id)
  if (!is.null(columns$followup)) columns$followup <- on_every_row(columns$followup, columns$id)
  response$columns <- lapply(columns, function(values) if (length(values) == size) values[rows] else values)
  response
}
