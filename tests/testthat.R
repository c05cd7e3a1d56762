library(testthat)
library(ssmr)

test_check("ssmr")
