library(testthat)
library(bcpbio)

test_check("bcpbio")
