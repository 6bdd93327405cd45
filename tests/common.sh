# Sourced by the test scripts. Gives $repo, $boa and an empty working folder that goes at exit.
# shellcheck shell=bash
set -euo pipefail

repo=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034  # used by the scripts that source this file
boa=$(realpath -m "${BOA:-$repo/target/release/boa}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# assembles_example BOA DIR: this binary closes both circles of the example.
assembles_example() {
  "$1" assemble -q "$repo/data/reads.fastq.gz" -o "$2"
  [[ $(grep -cE '^>contig_(1 length=16000|2 length=2000) .*circular=true' "$2/contigs.fasta") == 2 ]] ||
    fail "$1 did not close the example's circles"
  [[ -s $2/report.html ]] || fail "$1 wrote no report"
}

# same_results DIR DIR: both hold contigs, and the same sequence, graph and table files.
same_results() {
  [[ -s $1/contigs.fasta ]] || fail "$1 has no contig"
  diff -rq -x .boa -x '*.log' -x '*.json' -x '*.html' -x '*.toml' -x 'overlaps-*' "$1" "$2" || fail "$1 and $2 differ"
}
