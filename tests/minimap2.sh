#!/bin/bash
# minimap2's overlaps, plain or gzipped, close a genome. Needs minimap2.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

for preset in hifi ont; do
  "$boa" simulate -q --random 100k:circular --preset "$preset" --depth 30 -o "$preset"
  reads=$preset/reads.fastq.gz
  minimap2 -x ava-ont "$reads" "$reads" 2> /dev/null > "$preset.paf"
  gzip --keep "$preset.paf"
  "$boa" assemble -q "$reads" --overlaps "$preset.paf" -o "$preset-plain"
  "$boa" assemble -q "$reads" --overlaps "$preset.paf.gz" -o "$preset-gzip"
  same_results "$preset-plain" "$preset-gzip"
  [[ $(grep '>' "$preset-plain/contigs.fasta") =~ ^\>contig_1\ length=(9999|10000)[0-9]\ [^\>]*circular=true$ ]] ||
    fail "$preset: not one circle of 100 kb"
  echo "ok: minimap2's overlaps of $preset reads"
done
