# Steps of .ci/run for other platforms. They download much and take long, so they run only by name.
# Set PLATFORM_CACHE to a folder to keep the downloads.
platforms=${PLATFORM_CACHE:-$work}

# The newest R that conda-forge has together with our suggested packages. Bioconductor's are not
# there, and their tests are skipped.
step_current_r() {
  if ! command -v micromamba >/dev/null; then
    echo "Status: skipped, since micromamba is not installed" && return
  fi
  local prefix=$platforms/current-r
  [[ -d $prefix ]] || micromamba create -q -y -p "$prefix" --override-channels -c conda-forge \
    r-base pandoc qpdf r-{bayesplot,bit64,callr,cli,coda,data.table,dplyr,emmeans,future,generics} \
    r-{igraph,knitr,loo,mass,matrix,posterior,readr,rmarkdown,rstantools,testthat,tibble,vegan,withr}
  R() { R_MAKEVARS_USER=/dev/null micromamba run -p "$prefix" R "$@"; }
  echo "Status: $(R --version | grep -m 1 'R version')"
  _R_CHECK_FORCE_SUGGESTS_=false step_check
}

# Debian's packages for arm64, unpacked into a folder with an R that starts under qemu.
unpack_arm_r() {
  local arm=$1 apt=$1/apt package
  mkdir -p "$apt"/{lists,archives}/partial && touch "$apt/status"
  local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$apt"
    -o Dir::State::status="$apt/status" -o Dir::Cache="$apt" -o Debug::NoLocking=true)
  apt-get "${options[@]}" update
  apt-get "${options[@]}" install -y --download-only --no-install-recommends \
    r-base-core libblas3 liblapack3 r-cran-{mass,matrix,testthat,withr}
  for package in "$apt"/archives/*.deb; do dpkg-deb -x "$package" "$arm"; done

  local home=$arm/usr/lib/R libraries=$arm/usr/lib/aarch64-linux-gnu
  rm "$home"/etc/* && cp -r "$arm"/etc/R/* "$home/etc"
  cp /etc/R/Renviron "$home/etc/Renviron"
  sed -i "s|_DIR=/usr/|_DIR=$arm/usr/|" "$home/bin/R"
  sed -i "s|^R_LIBS.*||" "$home"/etc/Renviron*
  mv "$home/bin/exec/R" "$home/bin/exec/R.arm64"
  printf '#!/bin/sh\nexec qemu-aarch64 -L %q -E LD_LIBRARY_PATH=%q %q "$@"\n' "$arm" \
    "$home/lib:$libraries:$libraries/blas:$libraries/lapack:$arm/lib/aarch64-linux-gnu" \
    "$home/bin/exec/R.arm64" >"$home/bin/exec/R"
  chmod +x "$home/bin/exec/R"
}

# The tests that CRAN would run, on aarch64. They take about half an hour under emulation; ARM_TESTS
# is a pattern that picks fewer files. The machine's own R drives the cross-compiler.
step_arm() {
  install_debian qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
  local arm=$platforms/arm
  [[ -x $arm/usr/lib/R/bin/exec/R.arm64 ]] || unpack_arm_r "$arm"
  install_with 'CC = aarch64-linux-gnu-gcc' 'CFLAGS = -O2 -Wall -Wextra -Werror' 'LDFLAGS =' \
    'LIBR =' 'BLAS_LIBS =' 'FLIBS =' \
    "LAPACK_LIBS = $arm/usr/lib/aarch64-linux-gnu/lapack/liblapack.so.3"
  TESTTHAT_PARALLEL=false R_LIBS=$R_LIBS:$arm/usr/lib/R/site-library "$arm/usr/lib/R/bin/R" --no-echo \
    -e 'source(".ci/common.R"); stopifnot(R.version$arch == "aarch64")' \
    -e "run_tests(filter = '${ARM_TESTS:-.}', slow = FALSE)"
}
