# What a plot puts on its last page, read from the display list.
drawn <- function(code, width = 7, height = 5) {
  withr::local_pdf(NULL, width = width, height = height)
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  of_kind <- function(kind, read) {
    is_kind <- vapply(
      calls, function(call) is.list(call[[1]]) && identical(call[[1]]$name, kind), NA
    )
    lapply(calls[is_kind], function(call) read(call[-1]))
  }
  marks <- function(types) {
    Filter(Negate(is.null), of_kind("C_plotXY", function(a) {
      if (a[[2]] %in% types) {
        list(x = unname(a[[1]]$x), y = unname(a[[1]]$y), pch = a[[3]], col = a[[5]], bg = a[[6]])
      }
    }))
  }
  list(
    points = marks("p"), lines = marks(c("l", "o", "s")),
    segments = of_kind("C_segments", function(a) list(from = unname(a[[1]]), to = unname(a[[3]]))),
    polygons = of_kind("C_polygon", function(a) list(x = a[[1]], y = a[[2]])),
    margin = unlist(of_kind("C_mtext", function(a) a[[1]])),
    legend = trimws(unlist(of_kind("C_text", function(a) a[[2]]))),
    titles = unlist(of_kind("C_title", function(a) a[1:4]))
  )
}

in_margin <- function(picture) paste(picture$margin, collapse = " ")
