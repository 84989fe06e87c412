# What ./run installs: Debian's packages, and Python tools in .venv/.

product_packages=(
  ca-certificates capnproto ccache cmake cyclonedds-dev g++ iproute2 libboost-dev libcapnp-dev libcli11-dev
  libdeflate-dev libeigen3-dev libfmt-dev libhwy-dev libjpeg62-turbo-dev libjs-three
  liblz4-dev liblzf-dev
  libmujoco-dev libnlopt-dev libpng-dev libssl-dev libtinyxml2-dev liburdfdom-dev libyaml-cpp-dev
  libzstd-dev ninja-build nlohmann-json3-dev pkg-config zlib1g-dev)
# The benchmarks do without those that are missing.
peer_packages=(
  cyclonedds-tools iceoryx libbenchmark-dev libiceoryx-binding-c-dev
  liboctomap-dev libtbb-dev libzmq3-dev python3-open3d python3-venv rt-tests)
python_packages=(pybind11-dev python3-dev python3-numpy)
test_packages=(
  abigail-tools chromium chromium-driver clang-19 dpkg-dev file fonts-dejavu-core git
  googletest libgmock-dev libfastrtps-dev libgtest-dev librapidcheck-dev nftables
  spin systemd)
lint_packages=(clang-format-19 clang-tidy-19 git libomp-19-dev)
variant_packages=(libclang-rt-19-dev libomp-19-dev)
cross_packages=(g++-aarch64-linux-gnu qemu-user)

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. The build needs its own packages for: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package; do
    if ! grep -qx installed <(dpkg-query -Wf '${db:Status-Status}\n' "$package" 2>/dev/null); then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "That takes root: run \`apt-get install ${missing[*]}\` as root, then try again." >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300
    -o Acquire::Retries=3)
  # One unreachable source need not matter.
  "${apt[@]}" update >&2 || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

install_python_tools() {
  export SINEW_PYTHON=$PWD/.venv/bin/python
  cmp -s requirements-dev.txt .venv/installed.txt && return
  echo "Installing Python tools in .venv/" >&2
  python3 -m venv .venv &&
    .venv/bin/pip install --quiet --disable-pip-version-check -r requirements-dev.txt &&
    cp requirements-dev.txt .venv/installed.txt
}
