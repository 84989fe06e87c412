#!/usr/bin/env bash
# Runs a command with a loopback of its own, which also has the address in docs/hosts.md.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
unshare -rn true || { echo "Skipped: it needs user namespaces" && exit 77; }
exec unshare -rn sh -c 'ip link set lo up && ip address add 192.0.2.1/32 dev lo && exec "$@"' sh "$@"
