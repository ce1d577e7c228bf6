read_quietly <- function(...) suppressMessages(count_table(...))

test_that("rds and MatrixMarket files are read, and 10x's are named and turned", {
  folder <- withr::local_tempdir()
  path <- file.path(folder, "matrix.mtx")
  saveRDS(woods, path)
  expect_equal(count_table(path), woods)
  Matrix::writeMM(Matrix::Matrix(t(woods), sparse = TRUE), path)
  expect_equal(as.matrix(count_table(path, "columns")), unname(woods))
  writeLines(paste0(colnames(woods), "\tGene Expression"), file.path(folder, "features.tsv"))
  writeLines(rownames(woods), file.path(folder, "barcodes.tsv"))
  expect_equal(as.matrix(count_table(path)), woods)
  writeLines(head(readLines(path), -3), path)
  expect_input_error(count_table(path), "damaged")
})

test_that("biom files of both versions, and QIIME 2's archives, give the same table", {
  skip_on_cran()
  for (package in c("biomformat", "rhdf5")) skip_if_not_installed(package)
  example <- function(name) {
    system.file("extdata", paste0("rich_", name, ".biom"), package = "biomformat")
  }
  object <- biomformat::read_biom(example("sparse_otu_table"))
  counts <- count_table(object)
  expect_equal(counts[, ], t(as.matrix(biomformat::biom_data(object))))
  expect_equal(taxon_names(as_counts(counts))[1], "Escherichia")
  dense <- biomformat::read_biom(example("dense_otu_table"))
  expect_equal(count_table(dense)[, ], t(as.matrix(biomformat::biom_data(dense))))
  for (name in c("sparse_otu_table", "sparse_otu_table_hdf5")) {
    expect_equal(count_table(example(name)), counts)
    fit <- dirmult_fit(example(name), ~BODY_SITE, draws = 0)
    expect_equal(fit$group, gl(2, 3, labels = c("gut", "skin")))
  }
  withr::local_dir(withr::local_tempdir())
  dir.create("uuid/data", recursive = TRUE)
  file.copy(example("sparse_otu_table_hdf5"), "uuid/data/feature-table.biom")
  skip_if(utils::zip("table.qza", "uuid", "-rq") != 0, "zip is not installed")
  expect_equal(count_table("table.qza"), counts)
  writeLines("\n {\"id\": null}", "bad.biom")
  expect_input_error(count_table("bad.biom"), "damaged")
})

test_that("an empty sample of a biom file stays empty", {
  skip_on_cran()
  skip_if_not_installed("rhdf5")
  path <- withr::local_tempfile()
  rhdf5::h5createFile(path)
  cells <- list(data = c(5, 7, 2), indices = c(0L, 1L, 1L), indptr = c(0L, 2L, 2L, 3L))
  rhdf5::h5write(list(ids = c("x", "y")), path, "observation")
  rhdf5::h5write(list(ids = c("a", "b", "c"), matrix = cells), path, "sample")
  expect_equal(count_table(path), rbind(a = c(x = 5, y = 7), b = 0, c = c(0, 2)))
})

test_that("a DGEList brings its groups", {
  skip_on_cran()
  skip_if_not_installed("edgeR")
  genes <- edgeR::DGEList(t(woods), group = wood_soil)
  expect_equal(count_table(genes), woods)
  expect_equal(as.character(dirmult_fit(genes, ~group, draws = 0)$group), wood_soil)
})

test_that("`rank` agrees with phyloseq", {
  skip_on_cran()
  skip_if_not_installed("phyloseq")
  ranks <- cbind(Phylum = c("A", "A", "B", "B", "B"), Genus = c("p", "q", "r", "r", NA))
  rownames(ranks) <- colnames(woods)
  object <- phyloseq::phyloseq(phyloseq::otu_table(woods, FALSE), phyloseq::tax_table(ranks[5:1, ]))
  genera <- read_quietly(object, rank = "Genus")
  expect_equal(colnames(genera), c("p", "q", "r", "unclassified B"))
  expect_equal(
    genera[, ], count_table(phyloseq::tax_glom(object, "Genus", NArm = FALSE))[, ],
    ignore_attr = "dimnames"
  )
  phyloseq::sample_data(object) <- data.frame(soil = wood_soil, row.names = rownames(woods))
  expect_equal(as.character(dirmult_fit(genera, ~soil, object, draws = 0)$group), wood_soil)
  object@tax_table <- phyloseq::tax_table(ranks[2:1, ])
  expect_equal(colnames(read_quietly(object, rank = "Genus")), c("p", "q", "unclassified"))
})

test_that("genotypes give a table for each locus", {
  skip_on_cran()
  skip_if_not_installed("adegenet")
  cats <- package_table("nancycats", "adegenet")
  populations <- adegenet::genind2genpop(cats, quiet = TRUE)
  fit <- rdirmult_shared(200, cats, control = seeded())
  expect_named(fit$proportions, adegenet::locNames(cats))
  expect_equal(median(fit$overdispersion), 0.095, tolerance = 0.1)
  expect_equal(rdirmult_shared(200, populations, control = seeded()), fit)
  expect_warning(count_table(adegenet::tab(populations)), "several loci")
  expect_input_error(count_table(cats), "rdirmult_shared")
  few <- data.frame(fixed = "1/1", free = c("1/2", "2/2", "1/1", "1/2"))
  few <- adegenet::df2genind(few, sep = "/", pop = c("a", "a", "b", "b"))
  expect_message(fit <- rdirmult_shared(1, few), "Skipped 1 locus.*\"fixed\"")
  expect_named(fit$proportions, "free")
  readers <- c(gen = "read.genepop", dat = "read.fstat", str = "read.structure")
  for (type in names(readers)) {
    path <- withr::local_tempfile()
    file.copy(system.file("files", paste0("nancycats.", type), package = "adegenet"), path)
    expect_input_error(count_table(path), readers[[type]])
  }
})

test_that("Bioconductor's containers give the same counts", {
  skip_on_cran()
  for (package in c("phyloseq", "SummarizedExperiment")) skip_if_not_installed(package)
  expect_same_counts <- function(y) expect_equal(as_counts(y), as_counts(woods))
  by_taxon <- phyloseq::otu_table(t(woods), taxa_are_rows = TRUE)
  expect_same_counts(by_taxon)
  expect_same_counts(phyloseq::otu_table(woods, taxa_are_rows = FALSE))
  about <- phyloseq::sample_data(data.frame(site = 1:12, row.names = rownames(woods)))
  expect_same_counts(phyloseq::phyloseq(by_taxon, about))
  experiment <- SummarizedExperiment::SummarizedExperiment
  expect_same_counts(experiment(list(shares = t(woods) / 7, counts = t(woods))))
  expect_input_error(count_table(experiment(list(array(1, 2:4)))), "assay.*3 dimensions")
  expect_same_counts(experiment(list(Matrix::Matrix(t(woods), sparse = TRUE))))
})

test_that("a table of 19,216 categories needs little memory beyond its output", {
  skip_unless_full_size()
  y <- package_table("GlobalPatterns", "phyloseq")
  y <- t(methods::as(phyloseq::otu_table(y), "matrix"))
  before <- sum(gc(reset = TRUE)[, 2])
  fit <- rdirmult_direct(100, y, control = seeded())
  after <- gc()
  expect_lt(sum(after[, ncol(after)]) - before, 2 * 100 * 19216 * 16 / 1e6 + 200)
  expect_equal(rowSums(fit$alpha), fit$concentration)
  expect_lt(length(capture.output(print(summary(fit)))), 45)
})

test_that("a formula finds the sample data of phyloseq and SummarizedExperiment objects", {
  skip_if_not_installed("phyloseq")
  skip_if_not_installed("SummarizedExperiment")
  skip_on_cran()
  meta <- data.frame(soil = wood_soil, depth = 1:12, row.names = rownames(woods))
  objects <- list(
    phyloseq::phyloseq(phyloseq::otu_table(t(woods), TRUE), phyloseq::sample_data(meta[12:1, ])),
    SummarizedExperiment::SummarizedExperiment(list(counts = t(woods)), colData = meta)
  )
  plain <- dirmult_fit(woods, wood_soil, draws = 5, control = seeded())
  for (y in objects) {
    fit <- dirmult_fit(y, ~soil, draws = 5, control = seeded())
    expect_equal(fit$proportions, plain$proportions)
  }
})

test_that("a phyloseq object brings its own data to a regression", {
  skip_if_not_installed("phyloseq")
  skip_on_cran()
  study <- phyloseq::phyloseq(
    phyloseq::otu_table(t(woods), TRUE), phyloseq::sample_data(wood_plots[12:1, ])
  )
  fit <- betabinom_fit(study ~ depth + soil, draws = 20, control = seeded())
  expect_identical(fit$beta, regress_woods(20)$beta)
})

test_that("a taxonomy names the taxa in print", {
  skip_on_cran()
  skip_if_not_installed("phyloseq")
  taxa <- cbind(Genus = c(ash = "Fraxinus", oak = "Quercus", elm = "Quercus"))
  trees <- phyloseq::phyloseq(phyloseq::otu_table(woods, FALSE), phyloseq::tax_table(taxa))
  for (fit in list(dirmult_fit(trees, draws = 20), betabinom_fit(trees ~ wood_soil, draws = 20))) {
    expect_output(print(fit), "Quercus (oak)", fixed = TRUE)
  }
})
