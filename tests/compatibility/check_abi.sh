#!/usr/bin/env bash
# check_abi.sh LIBRARY: compares libsinew's ABI with that of each release.
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")
source "$here/abi.sh"
now=$(mktemp)
trap 'rm -f "$now"' EXIT
write_abi "$1" >"$now"
for release in "$here"/*/libsinew.abi; do
  abidiff --no-added-syms --no-architecture --leaf-changes-only --suppressions "$here/growth.abignore" "$release" "$now"
done
