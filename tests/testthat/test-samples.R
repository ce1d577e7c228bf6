groups_of <- function(...) as.character(dirmult_fit(..., draws = 0)$group)

test_that("groups are matched to samples by name wherever both have names", {
  shuffled <- c(7, 1, 12, 3, 9, 2, 4, 5, 6, 8, 10, 11)
  meta <- data.frame(id = rownames(woods), soil = wood_soil)[shuffled, ]
  expect_equal(groups_of(woods, setNames(meta$soil, meta$id)), wood_soil)
  expect_equal(groups_of(woods, ~soil, meta), wood_soil)
  expect_equal(groups_of(woods, "soil", tibble::as_tibble(meta)), wood_soil)
  expect_equal(groups_of(woods, ~soil, data.frame(meta, row.names = 1)), wood_soil)
  expect_equal(groups_of(woods[-1, ], ~soil, meta), wood_soil[-1])
  expect_equal(groups_of(woods, ~soil, meta["soil"]), meta$soil)
  expect_equal(groups_of(woods, ~wood_soil), wood_soil)
  mended <- structure(woods, dimnames = list(make.names(paste0(1:12, "-a")), NULL))
  meta$id <- paste0(shuffled, "-a")
  expect_equal(groups_of(mended, ~soil, meta), wood_soil)
  expect_input_error(groups_of(mended, ~soil, meta[-2, ]), "no entry for \"X1.a\"")
  expect_input_error(groups_of(mended, ~soil, meta[c(1:12, 2), ]), "several entries")
})

test_that("numbered samples find their groups in a table that was sorted and saved", {
  y <- `rownames<-`(woods, 1:12)
  sorted <- data.frame(soil = wood_soil)[c(7, 1, 8, 2, 9, 3, 10, 4, 11, 5, 12, 6), , drop = FALSE]
  groups <- function(y, data) as.character(dirmult_fit(y, ~soil, data, draws = 1)$group)
  numbers <- as.integer(rownames(sorted))
  for (header in c("X", "...1", "core")) {
    data <- setNames(data.frame(numbers, sorted$soil), c(header, "soil"))
    expect_equal(groups(y, data), as.character(wood_soil))
  }
  later <- data.frame(X = 1:12, soil = sorted$soil, core = numbers)
  expect_input_error(groups(y, later), "two ways.*\"X\".*\"core\".*`id`")
  expect_equal(groups_of(y, ~soil, later, id = "core"), wood_soil)
  later$core <- later$core + 100
  expect_equal(groups(`rownames<-`(y, 101:112), later), as.character(wood_soil))
  expect_input_error(dirmult_fit(y, soil, later), "by a formula")
})

named_woods <- function(names) `rownames<-`(woods, names)
mixed <- c(7, 1, 12, 3, 9, 2, 4, 5, 6, 8, 10, 11)

test_that("ids go before the row numbers that sorting leaves, and may lose their zeros", {
  sheet <- data.frame(sample = mixed, soil = wood_soil[mixed])
  expect_equal(groups_of(named_woods(1:12), ~soil, sheet[order(mixed), ]), wood_soil)
  names(sheet)[1] <- "mouse"
  expect_equal(groups_of(named_woods(sprintf("%03d", 1:12)), ~soil, sheet), wood_soil)
  expect_input_error(groups_of(named_woods(1:12), ~soil, sheet[order(mixed), ]), "two ways")
})

test_that("ids that do not match stop the fit, and `id` settles it", {
  aligned <- named_woods(paste0(rownames(woods), ".bam"))
  for (header in c("sample", "tube")) {
    sheet <- setNames(data.frame(rownames(woods), wood_soil), c(header, "soil"))[12:1, ]
    expect_input_error(groups_of(aligned, ~soil, sheet), "\"s1.bam\".*\"s12\".*`id = FALSE`")
  }
  expect_equal(groups_of(aligned, ~soil, sheet, id = FALSE), rev(wood_soil))
  expect_input_error(groups_of(aligned, ~soil, sheet, id = "tube"), "no entry")
  expect_input_error(groups_of(aligned, ~soil, sheet, id = "tub"), "must name a column")
  expect_input_error(groups_of(unname(woods), ~soil, sheet, id = "tube"), "no names")
  expect_warning(groups_of(woods, data = sheet), "without `group`")
})

test_that("covariates are not taken for ids", {
  sheet <- data.frame(day = 0:11, soil = wood_soil, ph = 4 + mixed / 7, pair = rep(1:6, 2))
  for (y in list(woods, named_woods(1:12), unname(woods))) {
    expect_equal(groups_of(y, ~soil, sheet), wood_soil)
  }
  expect_equal(groups_of(woods, ~tree, data.frame(tree = month.abb)), month.abb)
})

test_that("notes and dates are not ids, and phrases are doubted but not refused", {
  sheet <- data.frame(soil = wood_soil, notes = month.name, taken = paste0("2021-03-", 10 + mixed))
  expect_equal(expect_silent(groups_of(woods, ~soil, sheet)), wood_soil)
  expect_input_error(groups_of(named_woods(paste0(11:22, "/3/2021")), ~soil, sheet), "\"taken\"")
  sheet$place <- paste(month.name, "wood")
  expect_warning(groups <- groups_of(woods, ~soil, sheet), "in order.*\"place\".*`id`")
  expect_equal(groups, wood_soil)
  alike <- named_woods(paste0(tolower(month.name), "_wood")[mixed])
  expect_input_error(groups_of(alike, ~soil, sheet), "\"place\"")
})

test_that("ids with gaps, and samples that share a name, are not taken in order", {
  sheet <- data.frame(soil = wood_soil, file = replace(month.abb, 1:2, NA))
  expect_input_error(groups_of(woods, ~soil, sheet), "\"file\"")
  twice <- named_woods(rep(month.abb[1:6], each = 2))
  sheet$file <- rownames(twice)
  expect_equal(groups_of(twice, ~soil, sheet), wood_soil)
  expect_input_error(groups_of(twice, ~soil, sheet[12:1, ]), "several entries")
})

test_that("the samples of a file without names are numbered from 1", {
  path <- withr::local_tempfile()
  write.csv(woods, path, row.names = FALSE)
  sheet <- data.frame(sample = mixed, soil = wood_soil[mixed])
  expect_equal(groups_of(path, ~soil, sheet), wood_soil)
  sheet <- data.frame(sample = month.abb, soil = wood_soil)
  expect_warning(groups <- groups_of(path, ~soil, sheet), "in order")
  expect_equal(groups, wood_soil)
})

test_that("a vector beside data in another order is placed by that data, or refused", {
  sheet <- data.frame(sample = rownames(woods), soil = wood_soil)[mixed, ]
  expect_equal(groups_of(woods, sheet$soil, sheet), wood_soil)
  expect_equal(groups_of(woods, wood_soil, sheet), wood_soil)
  expect_input_error(groups_of(woods, toupper(sheet$soil), sheet), "could follow either")
})

test_that("the fit says how it matched, and strata are matched in the same way", {
  sheet <- data.frame(a = rownames(woods), b = rownames(woods)[mixed], soil = wood_soil[mixed])
  sheet$pair <- rep(1:6, 2)[mixed]
  fit <- dirmult_fit(woods, ~soil, sheet, draws = 0, id = "b")
  expect_output(print(fit), "by the column \"b\"")
  matched <- matched_variable(~pair, "within", fit$sample_data, fit$model$data)
  expect_equal(matched$values, rep(1:6, 2))
})

test_that("spaces around a factor's levels make no groups", {
  expect_equal(as_groups(factor(c("b", "a ", "a"), c("b", "a", "a "))), gl(2, 1, 2, c("b", "a"))[
    c(1, 2, 2)
  ])
})

test_that("labels beside the counts are used where that is unambiguous", {
  both <- data.frame(soil = wood_soil, woods, plot = rownames(woods))
  both <- rbind(both[1:3, ], NA, both[4:12, ])
  expect_equal(suppressMessages(groups_of(both, ~soil)), wood_soil)
  soil <- rev(wood_soil)
  expect_input_error(suppressMessages(groups_of(both, ~soil)), "both in the table and")
  dosed <- data.frame(woods, dose = rep(1:2, 6))
  expect_input_error(groups_of(dosed, ~dose), "read as a category")
  expect_input_error(groups_of(dosed, ~dose, dosed), "read as a category")
})

test_that("however the data is shuffled, sorted, cut or retyped, labels are right or refused", {
  set.seed(1)
  pick <- function(x) x[[sample.int(length(x), 1)]]
  spellings <- list(
    identity, as.character, factor, function(i) sprintf("%03d", i), function(i) paste0("S", i),
    function(i) paste0("s-", i), function(i) paste0("S", i, ".bam")
  )
  changes <- list(
    function(d) d[sample(nrow(d)), ], function(d) d[order(d$key), ], function(d) d[order(d$g), ],
    function(d) `rownames<-`(d, NULL), function(d) d[-1, ], function(d) d[rev(names(d))],
    function(d) read.csv(text = capture.output(write.csv(d))),
    function(d) transform(d, key = replace(as.vector(key), 1, 999))
  )
  outcomes <- replicate(400, {
    size <- pick(c(4, 7, 12))
    ids <- pick(list(seq_len(size), sample(size), 100L + sample(size)))
    spell <- pick(spellings)
    counts <- list(dim = c(size, 2), samples = as.character(spell(ids)))
    truth <- sample(rep_len(c("a", "b"), size))
    data <- data.frame(key = pick(list(spell, spell, pick(spellings)))(ids), g = truth)
    for (change in sample(changes, 3)) data <- change(data)
    names(data)[names(data) == "key"] <- pick(c("sample", "mouse", "V1"))
    is_intact <- !is.null(data$sample) && setequal(data$sample, counts$samples)
    groups_in <- function(data) matched_variable(~g, "group", data, counts)$values
    tryCatch(
      if (identical(groups_in(data), truth)) "right" else "wrong",
      perfectsampling_input_error = function(error) if (is_intact) "needless" else "refused"
    )
  })
  expect_setequal(outcomes, c("right", "refused"))
})
