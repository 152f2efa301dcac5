test_that("a design gives a data frame with its truth", {
  visits <- simulatePanel("wang2013-1", n = 20, seed = 1, beta = c(0.1, 0.2, 0.3))
  expect_named(visits, c("id", "time", "count", "x1", "x2", "x3"))
  expect_identical(unique(visits$id), 1:20)
  expect_true(all(c(0.1, 0.2, 0.3) %in% attr(visits, "truth")))
  expect_null(attr(visits, "history"))
  expect_named(attr(simulatePanel("fang", n = 20, seed = 1), "history"), c("id", "time", "x1"))
})

test_that("a seed, or set.seed(), fixes the rows", {
  expect_identical(simulatePanel("general", seed = 5), simulatePanel("general", seed = 5))
  drawn <- function(seed) withr::with_seed(seed, simulatePanel("general"))
  expect_identical(drawn(1), drawn(1))
  expect_false(identical(drawn(1), drawn(2)))
})

test_that("an unknown design or parameter is refused", {
  expect_data_error(simulatePanel("wang"), "wang2013-1")
  expect_data_error(simulatePanel("wang2013-1", slope = 2), "slope")
  expect_data_error(simulatePanel("wang2013-1", 10, 1, 2), "name")
})
