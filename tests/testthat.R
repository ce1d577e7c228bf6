library(testthat)
library(perfectsampling)

test_check("perfectsampling")
