# Each target installs what it needs. Packages go to your personal library if the site's is not
# writable.
R_RUN = Rscript -e 'source(".ci/common.R")' -e

.PHONY: demo test long install docs format

demo: install
	Rscript -e 'library(perfectsampling); rdirmult_perfect(1000, occupationalStatus)'

test: install
	$(R_RUN) 'install_missing(c("testthat", "withr")); run_tests()'

long: install
	PERFECTSAMPLING_TEST_SIZE=full $(R_RUN) 'install_missing(c("testthat", "withr")); run_tests()'
	TESTTHAT_PARALLEL=false $(R_RUN) 'run_tests("tests/long")'

install:
	$(R_RUN) 'install_missing("Matrix")'
	MAKEFLAGS=-j2 R CMD INSTALL --preclean --clean .

docs:
	$(R_RUN) 'install_missing(c("roxygen2", "pkgbuild")); roxygen2::roxygenise(); pkgbuild::clean_dll()'

format:
	find src -name '*.[ch]' -exec clang-format -i {} +
