#!/bin/bash
# Builds the wheel, installs it in a fresh environment and assembles the example. Needs maturin.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

# In the checkout, so that its release build is packed and nothing is compiled again.
(cd "$repo" && maturin build --quiet --release --out "$work/dist")
# RHEL 9 and its kin, which many clusters run, have glibc 2.34.
[[ $(basename dist/*.whl) =~ manylinux_2_([0-9]+) ]] || fail "the wheel names no version of glibc"
((BASH_REMATCH[1] <= 34)) || fail "the wheel needs glibc 2.${BASH_REMATCH[1]}; take mathematics from the libm crate"
python3 -m venv environment
environment/bin/pip install --quiet --no-index --find-links dist boa-assembler

[[ $(environment/bin/boa --version) == "$("$boa" --version)" ]] || fail "the wheel has another version of boa"
assembles_example environment/bin/boa out
echo "ok: installed $(basename dist/*.whl)"
