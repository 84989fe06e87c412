#!/usr/bin/env bash
# The tour of `./run demo`, in a domain of its own that is gone afterwards.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")")
PATH=$root/build/bin:$PATH
SINEW_RUNTIME_DIR=$(mktemp -d)
export SINEW_RUNTIME_DIR SINEW_DOMAIN=demo
launcher=

clean_up() {
  if [[ -n $launcher ]]; then
    kill "$launcher" 2>/dev/null || true
    wait "$launcher" || true
  fi
  sinew daemon stop >/dev/null || true
  rm -rf "$SINEW_RUNTIME_DIR"
}
trap clean_up EXIT
trap 'exit 130' INT TERM HUP

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}

up=(sinew up "$(realpath --relative-base=. "$root/examples/depth.yaml")")
if (($# > 0)); then up+=(--set "camera.path=$1"); fi

show sinew daemon start
printf '\n$ %s &\n' "${up[*]}"
"${up[@]}" &
launcher=$!
until sinew echo obstacle --count 1 --timeout 1s &>/dev/null; do
  if ! kill -0 "$launcher" 2>/dev/null; then
    echo "The pipeline has ended before its first result." >&2
    exit 1
  fi
done
show sinew ps
show sinew ls
show sinew echo obstacle --count 3 --timeout 30s
show sinew down
wait "$launcher"
launcher=
picture=$root/build/catch.svg
show sinew eval catch --throws 4 --picture "$picture"
printf 'A picture of the first catch is in %s\n' "$picture"
show sinew bench stress --sweep quick
