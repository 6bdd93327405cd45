#!/bin/bash
# Each way of installing with cargo works. None compiles a release again, which takes minutes.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

CARGO_TARGET_DIR=$(cd "$repo" && realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR

cargo install --quiet --locked --path "$repo" --root from-path
assembles_example from-path/bin/boa out
echo "ok: installed from the checkout"

# The packaged crate lacks no file that the compiler needs.
(cd "$repo" && cargo package --quiet --locked --no-verify --allow-dirty)
crate=$(cd "$repo" && cargo pkgid | sed 's/.*[#@]/boa-/')
tar -xzf "$CARGO_TARGET_DIR/package/$crate.crate"
# Its files have a fixed old date, by which cargo would take them for checked already.
touch "$crate/src/lib.rs" "$crate/src/main.rs"
(cd "$crate" && cargo check --quiet --locked)
echo "ok: the packaged crate compiles"

# From a git URL, cargo finds the package without being told its name. Only where the manifests lie bears on that,
# so the clone loses its code and dependencies, and is built apart.
export CARGO_TARGET_DIR=$work/target
git clone --quiet "$repo" clone
(
  cd clone
  git rm --quiet -r --ignore-unmatch src/lib.rs benches
  echo 'fn main() { println!("the clone"); }' > src/main.rs
  sed -i '/^\[dependencies\]/,$d' Cargo.toml
  cargo generate-lockfile --quiet
  git -c user.name=test -c user.email=test@example.org commit --quiet --all --message "Empty the package"
)
cargo install --quiet --locked --git "file://$work/clone" --root from-git
[[ $(from-git/bin/boa) == "the clone" ]] || fail "cargo installed something else"
echo "ok: installed from a git URL"
