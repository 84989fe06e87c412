# write_abi LIBRARY: prints the C functions of libsinew, with the types of <sinew/sinew.h>.
write_abi() {
  local here
  here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
  abidw --exported-interfaces-only --headers-dir "$here/../../clientlib/include" --drop-private-types \
    --drop-undefined-syms --no-corpus-path --no-comp-dir-path --no-show-locs --short-locs --no-elf-needed "$1"
}
