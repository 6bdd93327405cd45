#!/bin/bash
# Builds the wheel, installs it in a fresh environment and assembles the example. Needs maturin.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

# In the checkout, so that its release build is packed and nothing is compiled again.
(cd "$repo" && maturin build --quiet --release --out "$work/dist")
python3 -m venv environment
environment/bin/pip install --quiet --no-index --find-links dist boa-assembler

[[ $(environment/bin/boa --version) == "$("$boa" --version)" ]] || fail "the wheel has another version of boa"
assembles_example environment/bin/boa out
echo "ok: installed $(basename dist/*.whl)"
