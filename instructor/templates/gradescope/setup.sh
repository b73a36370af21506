#!/usr/bin/env bash
# Runs once, with network, when Gradescope builds the image. It installs Rust and builds the
# grading program, so that grading itself needs no network and little memory.
set -euo pipefail
umask 022

root=$(cd "${AUTOGRADER_ROOT:-/autograder}" && pwd)
cd "$root/source"
version=$(cat rust-version.txt)

fits() { [[ $(rustc --version 2>/dev/null) == "rustc $version "* ]]; }

if ! command -v cc >/dev/null || { ! fits && ! command -v curl >/dev/null; }; then
  apt-get update
  DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    ca-certificates curl gcc libc6-dev
fi

if ! fits; then
  export RUSTUP_HOME=$root/rustup CARGO_HOME=$root/cargo
  curl --proto '=https' --tlsv1.2 --fail --silent --show-error --retry 3 https://sh.rustup.rs |
    sh -s -- -y --no-modify-path --profile minimal --default-toolchain "$version" \
      --component clippy --component rustfmt
  export PATH=$CARGO_HOME/bin:$PATH
fi

# Uploads are compiled by an unprivileged user, who must be able to reach the toolchain.
open_to_all() { [[ $1 == / ]] || { [[ $(stat -c %A "$1") == *[xt] ]] && open_to_all "$(dirname "$1")"; }; }

sysroot=$(realpath "$(rustc --print sysroot)")
rm -rf "$root/rust"
if open_to_all "$sysroot"; then
  ln -s "$sysroot" "$root/rust"
else
  mkdir "$root/rust"
  cp -a "$sysroot/bin" "$sysroot/lib" "$root/rust/"
fi

cargo build --locked --package instructor
install -D "${CARGO_TARGET_DIR:-target}/debug/instructor" bin/instructor
rm -rf target/debug

# This also builds the grader's host and the assignment's dependencies. A layer of the sandbox that
# it lacks here it may have when grading, so only a failure to compile and run, which is exit code 2,
# stops the build.
chmod 700 .
PATH=$root/rust/bin:/usr/bin:/bin bin/instructor doctor || [[ $? == 1 ]]
