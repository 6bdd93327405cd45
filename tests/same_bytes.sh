#!/bin/bash
# Each technology gives the same files at every thread count, and on older CPUs. Needs qemu-user.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

# Two chromosomes that share a repeat longer than most reads, and a plasmid.
"$boa" simulate -q --random 40k,40k,9k,4k --preset sanger --depth 1 -o parts
awk '/^>/ { n++; next } { part[n] = part[n] $0 }
     END { printf ">one circular=true\n%s%s\n>two\n%s%s%s\n>plasmid circular=true copies=3\n%s\n",
           part[1], part[3], substr(part[2], 1, 20000), part[3], substr(part[2], 20001), part[4] }' \
  parts/reference.fasta > genome.fasta

for technology in sanger:12 illumina:40 hifi:25 ont:30 clr:40; do
  preset=${technology%:*}
  "$boa" simulate -q --genome genome.fasta --preset "$preset" --depth "${technology#*:}" -o "$preset"
  reads=("$preset/reads.fastq.gz")
  [[ -e ${reads[0]} ]] || reads=(-1 "$preset/reads_1.fastq.gz" -2 "$preset/reads_2.fastq.gz")
  assemble=("$boa" assemble -q --keep-stages "${reads[@]}")
  for threads in 1 2 3 8; do
    "${assemble[@]}" -t "$threads" -o "$preset-$threads"
    same_results "$preset-1" "$preset-$threads"
  done
  if [[ $(uname -m) == x86_64 ]]; then
    # qemu64 has no AVX2; max has it, but no AVX-512.
    for cpu in qemu64 max; do
      qemu-x86_64 -cpu "$cpu" "${assemble[@]}" -o "$preset-$cpu"
      same_results "$preset-1" "$preset-$cpu"
    done
    ! grep -qi 'vector instructions: avx' "$preset-qemu64/boa.log" || fail "qemu64 did not take the plain path"
  fi
  echo "ok: $preset gives the same bytes"
done
