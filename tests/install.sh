#!/bin/bash
# Installs the last commit from a git URL, and the packaged crate, and assembles with each.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

# Both builds reuse the dependencies that the checkout has compiled.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repo/target}
# They also write release/boa there, so the checkout's own is put back.
if [[ -e $CARGO_TARGET_DIR/release/boa ]]; then
  cp -p "$CARGO_TARGET_DIR/release/boa" own
  trap 'cp -p --remove-destination "$work/own" "$CARGO_TARGET_DIR/release/boa"; rm -rf "$work"' EXIT
fi

cargo install --quiet --locked --git "file://$repo" --rev "$(git -C "$repo" rev-parse HEAD)" --root from-git boa

(cd "$repo" && cargo package --quiet --locked --no-verify --allow-dirty)
crate=$(cd "$repo" && cargo pkgid | sed 's/.*[#@]/boa-/')
tar -xzf "$CARGO_TARGET_DIR/package/$crate.crate"
cargo install --quiet --locked --path "$crate" --root from-crate
rm -r "$crate"

for root in from-git from-crate; do
  "$root/bin/boa" simulate -q --random 50k:circular --preset hifi --depth 20 -o "$root/sim"
  "$root/bin/boa" assemble -q "$root/sim/reads.fastq.gz" -o "$root/out"
  grep -q '^>contig_1 length=50000 .*circular=true' "$root/out/contigs.fasta" || fail "$root did not close the circle"
  [[ -s $root/out/report.html ]] || fail "$root wrote no report"
  echo "ok: installed $root"
done
