library(testthat)
library(panelbridge)

test_check("panelbridge")
