#!/usr/bin/env python3
"""Counts the errors that short reads leave in a Nanopore assembly, and those that they introduce, at several depths.

Needs minimap2. BOA names the binary.
"""

import argparse
import re
import subprocess
import tempfile
from bisect import bisect_left
from pathlib import Path

import datasets
from run import boa, print_row, size, use_boa

LONG_READS = "--preset ont --depth 20 --error-rate 0.04 --faults motif-errors,short-homopolymers"
SHORT_READS = f"--preset illumina {datasets.FIELD_ILLUMINA}"
# An error this close to one of the draft's is the same one, written in another way.
SAME_PLACE = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--genome", default="saureus", help="ecoli, saureus, random or a FASTA file")
    parser.add_argument("--genome-size", type=size, default="3M", help="the most bases of the genome to use")
    parser.add_argument("--depths", type=int, nargs="+", default=[5, 10, 40], help="of the short reads")
    options = parser.parse_args()
    use_boa()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        _, molecules = datasets.choose_genome(work, options.genome, options.genome_size, 1)
        (work / "genome.fa").write_text(f">genome circular=true\n{molecules[0]}\n")
        boa(work, f"simulate --genome genome.fa {LONG_READS} --no-gzip -o long")
        boa(work, "assemble long/reads.fastq -o draft")
        before = errors(work, "draft")
        print_row(["Short reads", "Errors left", "Errors introduced"])
        print_row(["--:"] * 3)
        print_row(["None", str(len(before)), ""])
        for depth in options.depths:
            boa(work, f"simulate --genome genome.fa {SHORT_READS} --depth {depth} --no-gzip -o short --force")
            boa(work, "polish draft/contigs.fasta -1 short/reads_1.fastq -2 short/reads_2.fastq -o polished --force")
            after = errors(work, "polished")
            old = sum(bisect_left(before, at - SAME_PLACE) < bisect_left(before, at + SAME_PLACE) for at in after)
            print_row([f"{depth}×", str(old), str(len(after) - old)])


def errors(work: Path, folder: str) -> list[int]:
    """The sorted places in the genome at which the contigs differ from it."""
    command = ["minimap2", "-c", "--cs", "-x", "asm5", "--secondary=no", "genome.fa", f"{folder}/contigs.fasta"]
    places = []
    for line in subprocess.run(command, cwd=work, capture_output=True, text=True, check=True).stdout.splitlines():
        at = int(line.split("\t")[7])
        for kind, text in re.findall(r"([:*+-])(\w+)", line.partition("cs:Z:")[2].split("\t")[0]):
            if kind != ":":
                places.append(at)
            at += int(text) if kind == ":" else {"*": 1, "+": 0, "-": len(text)}[kind]
    return sorted(places)


if __name__ == "__main__":
    main()
