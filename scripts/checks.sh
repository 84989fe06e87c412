# What `./run test` checks beside the tests of the ordinary build.

heading() { printf '\n== %s (at %d min %d s)\n' "$1" $((SECONDS / 60)) $((SECONDS % 60)); }

project_files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

check_lint() {
  install_packages "${lint_packages[@]}"
  heading "Linters"
  project_files '*.c' '*.cc' '*.h' '*.cu' '*.cuh' | xargs -0 clang-format-19 --dry-run --Werror
  .venv/bin/ruff check --quiet
  .venv/bin/ruff format --quiet --check
  project_files '*.py' '*.pyi' ':!tests' | xargs -0 .venv/bin/mypy --strict --no-error-summary
  .venv/bin/python scripts/tidy.py build
}

# The library alone needs no other package. Its tests talk to the ordinary build's daemon.
library_only=(-DSINEW_BUILD_PROGRAMS=OFF -DSINEW_WERROR=ON)

check_threads() {
  heading "ThreadSanitizer"
  build_in build/variants/thread "${library_only[@]}" -DSINEW_BUILD_RUNTIME=ON \
    -DSINEW_SANITIZE=thread
  # Its shadow memory does not fit the address randomisation of new kernels.
  SINEW_PROGRAMS=$PWD/build/bin setarch -R ctest --test-dir build/variants/thread -j "$jobs" \
    --output-on-failure --no-tests=error
}

check_aarch64() {
  heading "AArch64, under qemu-user"
  if [[ $(uname -m) == aarch64 ]]; then
    echo "Skipped: the ordinary build is for AArch64."
    return
  fi
  install_packages "${cross_packages[@]}"
  build_in build/variants/aarch64 "${library_only[@]}" --toolchain "$PWD/cmake/aarch64.cmake"
  SINEW_PROGRAMS=$PWD/build/bin test_in build/variants/aarch64
}

check_addresses() {
  heading "AddressSanitizer, UBSan and libFuzzer"
  install_packages "${variant_packages[@]}"
  local targets=(core_tests fuzzers) selection=(-L 'core|fuzz') unity=$unity
  if [[ -n ${SINEW_FULL-} ]]; then
    targets=(all) selection=() unity=OFF  # Shows that each file stands alone, too.
  fi
  build_in build/variants/address -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
    -DSINEW_SANITIZE=address,undefined -DSINEW_FUZZ=ON -DSINEW_BUILD_BENCH=OFF -- "${targets[@]}"
  .venv/bin/python scripts/tidy.py build/variants/address tests/fuzz
  test_in build/variants/address "${selection[@]}"
}

check_variants() {
  check_threads
  check_aarch64
  check_addresses
}
