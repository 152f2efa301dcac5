# Every row of reference.csv. Rows that share data, model, options and covariates are checked together.

# The options are free text, so each known form is spelt out and an unknown one fails.
reference_setup <- function(rows) {
  visits <- reference_table(rows$data[[1L]])
  visits <- visits[order(visits$id, visits$time), ]
  visits$outcome <- visits$count
  numbers <- list()
  for (option in strsplit(rows$options[[1L]], ";", fixed = TRUE)[[1L]]) {
    if (grepl("^(R|order|knots|followup)=[0-9]+$", option)) {
      numbers[[sub("=.*", "", option)]] <- as.numeric(sub(".*=", "", option))
      next
    }
    switch(option,
      "response=count>0" = visits$outcome <- visits$count > 0,
      "response=log(1+cumulative count)" = visits$outcome <- log1p(ave(visits$count, visits$id, FUN = cumsum)),
      "rows with time<=30" = visits <- visits[visits$time <= 30, ],
      "late=treatment*(time>24) on visit rows" = visits$late <- visits$treatment * (visits$time > 24),
      stop("Unknown option in reference.csv: ", option)
    )
  }
  c(numbers,
    list(visits = visits, model = rows$model[[1L]], terms = strsplit(rows$covariates[[1L]], "+", fixed = TRUE)[[1L]]))
}

reference_fit <- function(setup, se) {
  maker <- if (setup$model == "long") "PanelLong" else "PanelSurv"
  formula <- reformulate(setup$terms, call(maker, quote(id), quote(time), quote(outcome), followup = setup$followup))
  control <- if (se == "Impute") list(R = setup$R, seed = 1)
  quietly(switch(setup$model,
    status = statusReg(formula, setup$visits, order = setup$order, knots = setup$knots, se = se, control = control),
    long = longReg(formula, setup$visits, se = se, control = control),
    panelReg(formula, setup$visits, setup$model, se, control)
  ))
}

reference_values <- function(setup, quantity, terms) {
  se <- switch(quantity, se_sandwich = , visit_se = "Sandwich", se_impute = "Impute", se_information = "Information",
               "NULL")
  fit <- reference_fit(setup, se)
  expect_true(fit$converged)
  pick <- function(table, column) table[[column]][match(terms, table$term)]
  switch(quantity,
    coef = coef(fit)[terms],
    se_sandwich = ,
    se_impute = ,
    se_information = fit$betaSE[terms],
    loglik = glance(fit)$logLik,
    baseline = fit$baseline(as.numeric(terms)),
    frailty_variance = fit$frailtyVariance,
    visit_coef = coef(fit, "visit")[terms],
    visit_se = pick(tidy(fit, component = "visit"), "std.error"),
    sup = pick(tidy(checkFit(fit, R = 20, seed = 1)), "statistic"),
    p = pick(tidy(checkFit(fit, R = setup$R, seed = 1)), "p.value"),
    stop("Unknown quantity in reference.csv: ", quantity)
  )
}

reference <- reference_table("reference")

# This row does not hold. It comes from pcdreg's form of the sandwich, which differs from the exact one in a small
# sample by more than the row's tolerance. The test below holds our value to the definition instead.
is_other_sandwich <- with(reference, model == "Rate" & quantity == "se_sandwich" & term == "late")
other_sandwich <- reference[is_other_sandwich, ]
reference <- reference[!is_other_sandwich, ]

test_that("Rate's sandwich is the case-weight derivative where pcdreg's form differs from it", {
  setup <- reference_setup(other_sandwich)
  formula <- reformulate(setup$terms, quote(PanelSurv(id, time, outcome)))
  step <- 1e-4
  influence <- vapply(unique(setup$visits$id), function(subject) {
    moved <- function(by) {
      visits <- transform(setup$visits, weight = 1 + by * (id == subject))
      coef(quietly(panelReg(formula, visits, "Rate", se = NULL, weights = weight)))[["late"]]
    }
    (moved(step) - moved(-step)) / (2 * step)
  }, 0)
  expect_equal(reference_fit(setup, "Sandwich")$betaSE[["late"]], sqrt(sum(influence^2)), tolerance = 1e-5)
})

for (rows in split(reference, reference[c("data", "model", "options", "covariates", "quantity")], drop = TRUE)) {
  test_that(paste("reference:", paste(rows[1L, c("data", "model", "options", "quantity")], collapse = " ")), {
    values <- reference_values(reference_setup(rows), rows$quantity[[1L]], rows$term)
    expect_length(values, nrow(rows))
    for (i in seq_len(nrow(rows))) {
      expect_lte(abs(values[[i]] - rows$value[[i]]), rows$tolerance[[i]],
                 label = sprintf("%s: the distance of %.7f from %.7f", rows$term[[i]], values[[i]], rows$value[[i]]))
    }
  })
}

test_that("both CPU builds agree to 1e-10 on the trial data", {
  fit_all <- function(visits, methods) {
    library(panelbridge)
    fits <- lapply(methods, panelReg, formula = PanelSurv(id, time, count) ~ num + size + treatment, data = visits)
    list(build = panelbridge:::load_core(), numbers = unlist(lapply(fits, function(fit) c(fit$beta, fit$betaSE))))
  }
  methods <- setdiff(count_methods, "AMM")
  chosen <- in_new_process(fit_all, reference_table("blaTum"), methods)
  baseline <- in_new_process(fit_all, reference_table("blaTum"), methods, env = c(PANELBRIDGE_CPU = "baseline"))
  expect_identical(baseline$build, "baseline")
  expect_lt(max(abs(chosen$numbers - baseline$numbers)), 1e-10)
})
