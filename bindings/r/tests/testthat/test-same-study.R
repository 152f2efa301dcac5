# One study, typed in many ways. Each way must give the study's one fit, or a typed message.
load_lubridate()

study <- local({
  visits <- trial(n = 50)
  with(visits, data.frame(id, day = round(20 * time), count, arm, score = round(x2, 2), end = 210 + id %% 7,
                          entry = as.Date("2023-01-15") + 7 * id))
})

any_of <- function(...) ...elt(sample.int(...length(), 1L))

as_number <- function(values) {
  is_whole <- all(values == round(values), na.rm = TRUE)
  any_of(as.double(values), if (is_whole) as.integer(values) else values, I(values), haven::labelled(values, NULL),
         haven::labelled_spss(replace(values, is.na(values), -999), na_values = -999),
         if (is_whole) bit64::as.integer64(values) else values)
}

as_duration <- function(days) {
  any_of(as.difftime(days / 7, units = "weeks"), as.difftime(24 * days, units = "hours"), lubridate::ddays(days),
         lubridate::days(days), units::as_units(1440 * days, "min"))
}

as_date <- function(dates, zone) {
  any_of(dates, data.table::as.IDate(dates), as.POSIXct(format(dates), tz = zone), as.POSIXlt(format(dates), tz = zone))
}

as_id <- function(id) {
  any_of(as_number(id), paste0("P", id), factor(id, sample(unique(id))), 1e14 - id,
         bit64::as.integer64("9007199254740992") + id)
}

as_label <- function(labels) {
  any_of(labels, factor(labels, c("unused", "control", "treated")), labels == "treated",
         as_number(as.double(labels == "treated")))
}

# `is_sound` is FALSE where plain visit times stand beside a duration, which must get a message.
retyped_study <- function() {
  visits <- study[sample(nrow(study)), ]
  for (name in c("arm", "score", "end")) {
    if (any_of(TRUE, FALSE)) visits[[name]][duplicated(visits$id)] <- NA
  }
  zone <- any_of("UTC", "America/New_York", "Europe/London", "Australia/Lord_Howe")
  clock <- any_of("numbers", "durations", "dates", "dates", "mixed")
  unit <- any_of(1, 7, 365.25)
  columns <- switch(clock,
    numbers = list(time = as_number(visits$day / unit), end = as_number(visits$end / unit)),
    mixed = list(time = as_number(visits$day / unit), end = as_duration(visits$end)),
    durations = list(time = as_duration(visits$day), end = as_duration(visits$end)),
    dates = list(
      time = as_date(visits$entry + visits$day, zone), entry = as_date(visits$entry, zone),
      end = any_of(as_date(visits$entry + visits$end, zone), as_duration(visits$end), as_number(visits$end))
    )
  )
  columns <- c(columns, list(id = as_id(visits$id), count = as_number(visits$count), arm = as_label(visits$arm),
                             score = as_number(visits$score)))
  frame <- structure(columns, class = "data.frame", row.names = .set_row_names(nrow(visits)))
  list(data = any_of(columns, frame, tibble::new_tibble(columns)), is_sound = clock != "mixed")
}

models <- list(
  AEE = function(data, entry = NULL) {
    panelReg(PanelSurv(id, time, count, followup = end, origin = entry) ~ arm + score, data, subset = score > -1)
  },
  FZSW = function(data, entry = NULL) {
    panelReg(PanelSurv(id, time, count, followup = end, origin = entry) ~ arm + I(score^2), data, "FZSW")
  },
  status = function(data, entry = NULL) {
    quietly(statusReg(PanelSurv(id, time, count > 1, followup = end, origin = entry) ~ arm + score, data, 2, 1))
  },
  long = function(data, entry = NULL) {
    longReg(PanelLong(id, time, count, followup = end, origin = entry) ~ arm + score, data)
  },
  mean = function(data, entry = NULL) panelMean(PanelSurv(id, time, count, followup = end, origin = entry) ~ arm, data)
)

test_that("column classes, units, time zones, id types and row orders do not change a fit", {
  plain <- transform(study, time = day, entry = NULL)
  expected <- lapply(models, function(model) numbers_of(model(plain)))
  for (seed in 1:100) {
    typed <- withr::with_seed(seed, retyped_study())
    name <- names(models)[[seed %% length(models) + 1L]]
    outcome <- tryCatch(numbers_of(models[[name]](typed$data)), condition = identity)
    if (typed$is_sound) {
      expect_equal(outcome, expected[[name]], tolerance = 1e-7, label = paste(name, "at seed", seed))
    } else {
      expect_s3_class(outcome, c("panelbridge_data_error", "panelbridge_warning"))
      expect_match(conditionMessage(outcome), "plain numbers")
    }
  }
})

test_that("clean public data get no warning", {
  epil <- epilepsy()
  expect_silent({
    fit <- panelReg(PanelSurv(subject, week, y) ~ trt * lbase + lage, epil, subset = subject != 49)
    list(summary(fit), tidy(fit), augment(fit, epil), anova(fit), predict(fit, epil[1:2, ], 8))
    summary(panelMean(PanelSurv(subject, week, y) ~ trt, epil))
    longReg(PanelLong(subject, week, y) ~ trt, epil)
  })
})
