test_that("abandoning slow componentwise draws is detected", {
  expect_abandoning_shows(3e4, block_size = 4, update = "componentwise")
})
