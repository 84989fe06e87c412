#!/usr/bin/env bash
# try.sh WAY BUILD: gets Sinew as a user would, outside the checkout, and runs a new component with
# it. FetchContent and pip take the last commit. Only the core is tried without $SINEW_FULL.
set -euo pipefail
way=$1 build=$2
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
export SINEW_RUNTIME_DIR=$work SINEW_DOMAIN=packages
trap 'sinew daemon stop >/dev/null 2>&1 || true; rm -rf "$work"' EXIT
cd "$work"

skip() { echo "Skipped: $1" && exit 77; }
only_in_full() { [[ -n ${SINEW_FULL-} ]] || skip "it is part of ./run test --full"; }
only_in_git() { git -C "$checkout" rev-parse HEAD >/dev/null || skip "the source is not in git"; }

# Unpacks them elsewhere than in /usr, which also shows that an installation can move.
unpack() {
  (cd "$build" && cpack -B "$work/packages" -D "CPACK_COMPONENTS_ALL=$1" >/dev/null)
  for package in packages/*.deb; do dpkg-deb -x "$package" root; done
  mv root/usr "$work/moved here"
  prefix="$work/moved here"
  export PATH=$prefix/bin:$PATH
  if grep -rlF "$checkout" "$prefix/lib/cmake" "$prefix/lib/pkgconfig"; then exit 1; fi
}

build_and_test() {
  cmake -S "$1" -B "$1/build" -G Ninja "${@:2}"
  cmake --build "$1/build"
  ctest --test-dir "$1/build" --output-on-failure --no-tests=error
}

completions() {
  COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
  _sinew
  echo "${COMPREPLY[*]}"
}

try_Debian() {
  unpack core
  [[ $(dpkg-deb -f packages/sinew_*.deb Depends) != *@(urdf|mujoco|jpeg)* ]]
  sinew new doubler
  build_and_test doubler
  grep -F 'sinew\-flow run' "$prefix/share/man/man1/sinew-flow.1"
  grep -F '\-\-virtual\-time' "$prefix/share/man/man1/sinew.1"

  ln -s "$prefix" plain  # pkg-config cannot give a path with a space.
  export PKG_CONFIG_PATH=$work/plain/lib/pkgconfig
  # shellcheck disable=SC2046
  cc "$checkout/examples/print_speed.c" $(pkg-config --cflags --libs sinew) -o print-speed
  # shellcheck disable=SC2046
  c++ -std=c++20 doubler/doubler.cc $(pkg-config --cflags --libs sinew-component) -o doubler/build/doubler
  sinew up doubler/test.yaml --virtual-time

  mkdir c_alone
  printf '%s\n' 'cmake_minimum_required(VERSION 3.22)' 'project(c C)' 'find_package(Sinew 1.0 REQUIRED)' \
    "add_executable(c \"$checkout/examples/print_speed.c\")" 'target_link_libraries(c Sinew::sinew)' >c_alone/CMakeLists.txt
  cmake -S c_alone -B c_alone/build -G Ninja && cmake --build c_alone/build

  # shellcheck source=/dev/null
  source "$prefix/share/bash-completion/completions/sinew"
  [[ $(completions sinew dae) == daemon ]]
  [[ $(completions sinew flow ch) == check ]]
  [[ $(completions sinew up x.yaml --virt) == --virtual-time ]]
}

try_FetchContent() {
  only_in_git
  "$build/bin/sinew" new doubler
  local fetch="include(FetchContent)\nFetchContent_Declare(Sinew GIT_REPOSITORY \"file://$checkout\" GIT_TAG $(git -C "$checkout" rev-parse HEAD))\nFetchContent_MakeAvailable(Sinew)"
  sed -i "s|^find_package(Sinew REQUIRED)|$fetch|" doubler/CMakeLists.txt
  export PATH=$work/doubler/build/_deps/sinew-build/bin:$PATH
  build_and_test doubler -DCMAKE_UNITY_BUILD=ON
}

try_Components() {
  only_in_full
  unpack 'core;components;bench;python'
  mkdir user
  cat >user/CMakeLists.txt <<'TEXT'
cmake_minimum_required(VERSION 3.22)
project(user CXX)
find_package(Sinew REQUIRED COMPONENTS components)
add_executable(user user.cc)
target_link_libraries(user Sinew::catching Sinew::circles Sinew::cloud_file Sinew::fusion_engine Sinew::guard
  Sinew::hardware Sinew::msg Sinew::planner Sinew::space Sinew::surface Sinew::tracker)
enable_testing()
add_test(NAME user COMMAND user ${URDF})
TEXT
  (cd "$prefix/include" && find sinew -name '*.h' -printf '#include <%p>\n') >user/user.cc
  cat >>user/user.cc <<'TEXT'
int main(int, char** argv) {
  sinew::tracker::Tracker tracker;
  sinew::fusion::Tsdf tsdf({.grid = sinew::fusion::Grid::centred(0.05F, 64)});
  return sinew::planner::Planner(sinew::robot::load_model({.urdf = argv[1]})).model().joints.empty();
}
TEXT
  build_and_test user "-DURDF=$prefix/share/sinew/examples/robot/solo.urdf"
  sinew up "$prefix/share/sinew/examples/pick_and_place.yaml" --virtual-time
  sinew eval catch --throws 1
  export PYTHONPATH=$prefix/lib/python3/dist-packages PATH=$(dirname "${SINEW_PYTHON:-/usr/bin/python3}"):$PATH
  sinew new snake --python
  sinew up snake/test.yaml --virtual-time
}

try_Pip() {
  only_in_full
  only_in_git
  python3 -m venv venv
  venv/bin/pip install --quiet "git+file://$checkout"
  export PATH=$work/venv/bin:$PATH
  sinew new doubler --python
  sinew up doubler/test.yaml --virtual-time
  python -c 'import sinew.robot; assert len(sinew.robot.Tsdf(0.1).map()) == 0'
}

"try_$way"
