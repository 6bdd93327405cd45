#!/usr/bin/env python3
"""Prints boa's counts beside those of Table 1 of Myers 2005, from reads that follow the paper's model."""

import argparse
import json
import random
import tempfile
from pathlib import Path

from datasets import write_genome
from run import boa, print_row, use_boa
from scaling import diverged, random_dna
from score import read_fasta

# Each row's place in summary.json, and the paper's figures for the synthetic Alus and for C. jejuni.
ROWS = {
    "Reads": ("reads.count", "7,000", "23,900"),
    "Overlaps": ("string_graph.overlaps", "127 K", "462 K"),
    "Contained reads": ("string_graph.contained_reads", "41.4%", "42.6%"),
    "Relevant overlaps": ("string_graph.relevant_overlaps", "44 K", "150 K"),
    "Irreducible edges": ("string_graph.irreducible_edges", "8,310", "27,500"),
    "Junction vertices": ("string_graph.junction_vertices", "33", "75"),
    "Composite edges": ("string_graph.composite_edges", "89", "113"),
    "Size estimate": ("copy_number.genome_size_estimate", "0.499 Mb", "1.626 Mb"),
    "(=1)-edges": ("copy_number.unique_edges", "11", "20"),
    "Non-trivial edges": ("copy_number.nontrivial_edges", "2", "51"),
    "Components": ("copy_number.components", "1", "4"),
    "Unsatisfied vertices": ("copy_number.unsatisfied_vertices", "0", "6"),
}
MEAN_READ = 700


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jejuni", type=Path, nargs="?", help="FASTA of C. jejuni NCTC 11168, which is GenBank's AL111168")
    options = parser.parse_args()
    use_boa()
    genomes = {"Synthetic Alus": counts(synthetic_alus(random.Random(1)), False, 7_000)}
    if options.jejuni:
        genomes["*C. jejuni*"] = counts("".join(read_fasta(options.jejuni).values()), True, 23_900)
    print_row(["", *(title for name in genomes for title in [f"{name}, paper", "boa"])])
    print_row(["---"] + ["--:"] * 2 * len(genomes))
    for row, (_, *paper) in ROWS.items():
        print_row([row, *(cell for theirs, own in zip(paper, genomes.values()) for cell in [theirs, own[row]])])


def synthetic_alus(rng: random.Random) -> str:
    """500 kb of random DNA, with ten copies of a 300-base repeat that vary by 2%."""
    alu = random_dna(rng, 300)
    return b"".join(random_dna(rng, 24_850) + diverged(rng, alu, 0.02) + random_dna(rng, 24_850) for _ in range(10)).decode()


def counts(genome: str, circular: bool, reads: int) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        write_genome(work / "genome.fa", [(genome, 1)], circular)
        boa(work, f"simulate --genome genome.fa --preset sanger --depth {reads * MEAN_READ / len(genome)} -o reads")
        boa(work, "assemble reads/reads.fastq.gz --min-overlap 50 --error-rate 0.025 -o out")
        summary = json.loads((work / "out/summary.json").read_text())
    found = {row: summary[place.split(".")[0]][place.split(".")[1]] for row, (place, *_) in ROWS.items()}
    cells = {row: f"{count:,}" for row, count in found.items()}
    return cells | {"Contained reads": f"{found['Contained reads'] / found['Reads']:.1%}"}


if __name__ == "__main__":
    main()
