woods <- rbind(
  north = c(oak = 5, ash = 0, elm = 2), "caf\u00e9" = c(1, 7, 0), south = c(30, 2, 1400)
)
wood_lines <- c("site,oak,ash,elm", "north,5,0,2", "caf\u00e9,1,7,0", "south,30,2,1400")

saved_as <- function(lines, encoding = "UTF-8", end = "\n", open = file) {
  path <- tempfile()
  connection <- open(path, "wb")
  writeBin(
    iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], connection
  )
  close(connection)
  path
}

expect_woods <- function(x) expect_identical(suppressMessages(count_table(x)), woods)

test_that("separators, encodings, line ends and compression make no difference", {
  marked <- c(paste0("\ufeff", wood_lines[1]), wood_lines[-1])
  for (separator in c(",", ";", "\t")) expect_woods(saved_as(gsub(",", separator, wood_lines)))
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    expect_woods(saved_as(marked, encoding, "\r\n"))
  }
  expect_woods(saved_as(wood_lines, "latin1"))
  expect_woods(saved_as(wood_lines, end = "\r"))
  expect_woods(saved_as(marked, "UTF-16LE", open = gzfile))
  expect_woods(saved_as(wood_lines, open = gzfile))
  expect_woods(
    saved_as(
      c("site;oak;ash;elm", "north;5,0;0,0;2,0", "caf\u00e9;1,0;7,0;0,0", "south;30,0;2,0;1 400,0")
    )
  )
  expect_woods(saved_as(c("oak\tash\telm", gsub(",", "\t", wood_lines[-1]))))
})

untidy_woods <- list(
  title = c("Woodland survey,,,", ",,,", wood_lines),
  blank_rows = c(append(wood_lines, c(",,,", "", "---,---,---,---"), 2), "Source: field notes,,,"),
  trailing = paste0(wood_lines, ","),
  names_last = sub("^([^,]*),(.*)", "\\2,\\1", wood_lines),
  notes = paste0(c("notes,", "wet,", "\"felled, 2019\",", "steep,"), wood_lines),
  totals = c(paste0(wood_lines, c(",Total", ",7", ",8", ",1432")), "Total,36,9,1402,1447")
)

for (name in names(untidy_woods)) {
  test_that(paste("an untidy file gives the clean table:", name), {
    path <- saved_as(untidy_woods[[name]])
    expect_woods(path)
    expect_woods(read.csv(path, encoding = "UTF-8"))
  })
}

test_that("titles and comments are skipped, and a header of numbers is kept", {
  expect_woods(saved_as(c("Survey, 2020", rep("# a comment, with 1, 2, 3", 100), wood_lines)[-1]))
  expect_woods(saved_as(c("Woodland survey, spring", "Date,2020", "", wood_lines)))
  numbered <- count_table(saved_as(c("sample,549656,12,3", "007,5,1,2", "12,1,7,0")))
  expect_equal(dimnames(numbered), list(c("007", "12"), c("549656", "12", "3")))
  expect_message(bare <- count_table(saved_as(c("5,10", "6,9"))), "no header")
  expect_equal(unname(bare), paper_1)
  expect_equal(unname(count_table(saved_as(capture.output(write.csv(paper_1))))), paper_1)
})

test_that("a matrix among a data frame's columns gives its own columns", {
  frame <- data.frame(site = rownames(woods), oak = unname(woods[, 1]))
  frame$rest <- woods[, -1]
  expect_woods(frame)
})

test_that("both parsers read a long file alike, to its last line", {
  skip_if_not_installed("data.table")
  counts <- matrix(
    as.double(1:6000 %% 11), 2000, dimnames = list(paste0("s", 1:2000), c("a", "b", "c"))
  )
  lines <- capture.output(write.csv(counts))
  expect_identical(count_table(saved_as(lines)), counts)
  expect_equal(
    unname(parse_lines(lines[-1], ",", integer())),
    parse_lines_by_base(lines[-1], ",", "\"", integer())
  )
  expect_input_error(
    count_table(saved_as(replace(lines, 1501, "s,1,2,3,4,5"))), "6 fields in row 1500"
  )
})

test_that("a workbook is read from its first sheet", {
  for (package in c("readxl", "openxlsx")) skip_if_not_installed(package)
  book <- openxlsx::createWorkbook()
  for (sheet in c("counts", "about")) openxlsx::addWorksheet(book, sheet)
  openxlsx::writeData(book, 1, "Woodland survey")
  openxlsx::writeData(book, 1, woods, startRow = 3, rowNames = TRUE)
  path <- withr::local_tempfile(fileext = ".xlsx")
  openxlsx::saveWorkbook(book, path)
  expect_woods(path)
  expect_message(count_table(path), "first sheet, \"counts\"")
})

test_that("a workbook's dates are not counts", {
  for (package in c("readxl", "openxlsx")) skip_if_not_installed(package)
  path <- withr::local_tempfile(fileext = ".xlsx")
  days <- as.Date("2020-05-01") + c(0, 7, 7)
  counts <- cbind(oak = c(3, 0, 43952), ash = c(8, 1, 2))
  openxlsx::write.xlsx(data.frame(site = c("a", "b", "c"), visited = days, counts), path)
  expect_message(read <- count_table(path), "dropped the column \"visited\"")
  expect_equal(read, `rownames<-`(counts, c("a", "b", "c")))
  openxlsx::write.xlsx(data.frame(visited = days + 0:2, counts), path)
  expect_equal(count_table(path), `rownames<-`(counts, format(days + 0:2)))
})

test_that("the index that write.csv() adds is found after fread() too", {
  skip_if_not_installed("data.table")
  path <- withr::local_tempfile(fileext = ".csv")
  counts <- data.frame(oak = c(3, 0, 9, 9, 1), ash = c(8, 1, 2, 2, 0))[c(1, 3, 4, 5), ]
  write.csv(counts, path)
  expect_warning(read <- count_table(data.table::fread(path)), "not used as counts")
  expect_equal(read, as.matrix(counts))
})

test_that("mothur's count table is turned, and its compressed form refused", {
  lines <- c(
    "Representative_Sequence\ttotal\tF3D0\tF3D1", "s1\t9\t7\t2", "s2\t4\t0\t4", "s3\t6\t5\t1"
  )
  expect_message(read <- count_table(saved_as(lines)), "mothur.*turned.*totals")
  expect_equal(read, rbind(F3D0 = c(s1 = 7, s2 = 0, s3 = 5), F3D1 = c(2, 4, 1)))
  compressed <- c("#Compressed Format: groupIndex,abundance.", lines[1], "s1\t9\t1,7\t2,2")
  expect_input_error(count_table(saved_as(compressed)), "compress=f")
})

test_that("a file that cannot be read says why", {
  expect_input_error(count_table(tempfile()), "no file")
  expect_input_error(count_table(saved_as("")), "empty")
  expect_input_error(count_table(saved_as(wood_lines[1])), "no rows")
  expect_input_error(count_table(saved_as(sub(",7,", ",,", wood_lines))), "NA in row 2.*column 3")
  expect_input_error(
    count_table(saved_as(sub("1400", "\"1,400\"", wood_lines))), "1,400.*plain digits"
  )
  path <- withr::local_tempfile()
  writeBin(c(charToRaw("site,oak,ash\nnorth,5,1"), as.raw(0), charToRaw("2\nsouth,1,1\n")), path)
  expect_input_error(count_table(path), "NUL byte in line 2")
  save(woods, file = path)
  expect_input_error(count_table(path), "load\\(\\)")
  for (grouped in c("2.300", "2.000")) {
    expect_input_error(count_table(saved_as(sub("1400", grouped, wood_lines))), "plain digits")
  }
  expect_input_error(count_table(saved_as(c("site,a,b", ",1,2", ",5,4"))), "column is empty")
})

test_that("tables with numbered rows and columns survive write.csv()", {
  path <- withr::local_tempfile(fileext = ".csv")
  saved <- function(x, ...) {
    write.csv(x, path, ...)
    unname(suppressMessages(count_table(path)))
  }
  expected <- unname(unclass(occupationalStatus)) + 0
  expect_equal(saved(occupationalStatus, row.names = FALSE), expected)
  expect_equal(saved(addmargins(occupationalStatus)), expected)
  expect_warning(saved(as.data.frame(occupationalStatus)), "xtabs\\(Freq ~ origin \\+ destination")
  expect_input_error(saved(as.data.frame(margin.table(HairEyeColor, 1:2))), "xtabs\\(Freq ~")
})

test_that("a footnote may hold the separator, and a short row is no footnote", {
  for (note in c("Source: field notes, 2019", "Counted in May, June, July, August, and later")) {
    expect_woods(saved_as(c(wood_lines, note)))
  }
  expect_woods(read.csv(saved_as(c(wood_lines, "Counted in May, by hand")), encoding = "UTF-8"))
  expect_input_error(count_table(saved_as(c(wood_lines, "far west,3"))), "NA in row 4")
})
