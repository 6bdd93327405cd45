#!/usr/bin/env python3
"""Measures how boa's time and memory grow with a repeat-rich genome's size, and with the genomes in a community.

The reads are simulated HiFi, in plain FASTQ. They take 50 bytes of disk for each base of a genome.
"""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from datasets import write_genome
from run import boa, hardware, print_row, size, use_boa

COLUMNS = ["Sample", "Reads, Gb", "Seconds", "Seconds/Gb", "Peak MB", "Bytes/base", "Idle", "Molecules", "Contigs", "Whole"]
CHROMOSOME = 20_000_000
FAMILIES = 30
TO_BASES = bytes(b"ACGT"[byte % 4] for byte in range(256))
# A contig counts as a whole molecule if their lengths differ by less than this share.
WHOLE = 0.001

Molecules = Iterator[tuple[str, float]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--sizes", type=size, nargs="*", default=[20_000_000], help="of genomes, as in 20M or 1G")
    parser.add_argument("--genomes", type=int, nargs="*", default=[10], help="in communities")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    use_boa()
    print_row(COLUMNS)
    print_row(["---"] + ["--:"] * (len(COLUMNS) - 1))
    for bases in options.sizes:
        measure(f"Genome of {bases / 1e6:,.0f} Mb", repeat_rich(random.Random(1), bases), False, options.threads)
    for genomes in options.genomes:
        measure(f"Community of {genomes}", community(random.Random(1), genomes), True, options.threads)
    print(f"\n{options.threads} threads on {hardware()}.")


def random_dna(rng: random.Random, length: int) -> bytes:
    return rng.randbytes(length).translate(TO_BASES)


def diverged(rng: random.Random, bases: bytes, share: float) -> bytes:
    copy = bytearray(bases)
    for at in rng.sample(range(len(copy)), round(share * len(copy))):
        copy[at] = rng.choice(b"ACGT".replace(copy[at : at + 1], b""))
    return bytes(copy)


def with_repeats(rng: random.Random, length: int, families: list[bytes], spacing: int) -> bytes:
    """Random DNA, with a copy of some family after about so many bases. Copies differ from it by 3% on average."""
    genome = bytearray()
    while len(genome) < length:
        genome += random_dna(rng, round(rng.expovariate(1 / spacing)))
        genome += diverged(rng, rng.choice(families), min(0.15, rng.expovariate(1 / 0.03)))
    return bytes(genome[:length])


def repeat_rich(rng: random.Random, bases: int) -> Molecules:
    """Half is transposons. The families are the same at every size, so their copies grow with it."""
    families = [random_dna(rng, rng.randrange(4_000, 10_000)) for _ in range(FAMILIES)]
    for start in range(0, bases, CHROMOSOME):
        yield with_repeats(rng, min(CHROMOSOME, bases - start), families, 7_000).decode(), 25


def community(rng: random.Random, genomes: int) -> Molecules:
    """Genomes of 1.5 to 3 Mb, from 8× to 40× deep, that share insertion sequences. Every fifth is a strain of the last."""
    families, genome = [random_dna(rng, rng.randrange(800, 2_500)) for _ in range(FAMILIES)], b""
    for rank in range(genomes):
        if rank % 5 == 4:
            genome = diverged(rng, genome, 0.02) + random_dna(rng, 50_000)
        else:
            genome = with_repeats(rng, rng.randrange(1_500_000, 3_000_000), families, 100_000)
        yield genome.decode(), round(8 * 5 ** rng.random(), 1)


def measure(name: str, molecules: Molecules, circular: bool, threads: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        write_genome(work / "genome.fa", molecules, circular)
        boa(work, "simulate --genome genome.fa --preset hifi --depth 1 --no-gzip -o reads")
        boa(work, f"assemble reads/reads.fastq -t {threads} -o out")
        summary = json.loads((work / "out/summary.json").read_text())
        truth, contigs = (lengths(work / path) for path in ["reads/reference.fasta", "out/contigs.fasta"])
    # Loading is left out of the idle share, since it waits for the disk.
    seconds, work_stages = sum(stage["seconds"] for stage in summary["stages"]), summary["stages"][1:]
    busy = sum(stage["cpu_seconds"] for stage in work_stages) / sum(stage["seconds"] for stage in work_stages) / threads
    bases, peak = summary["reads"]["bases"], summary["peak_memory_bytes"]
    whole = sum(any(abs(contig - molecule) < WHOLE * molecule for molecule in truth) for contig in contigs)
    times = [f"{bases / 1e9:.2f}", f"{seconds:.1f}", f"{seconds / bases * 1e9:.1f}"]
    memory = [f"{peak / 1e6:,.0f}", f"{peak / bases:.2f}"]
    print_row([name, *times, *memory, f"{1 - busy:.0%}", *map(str, [len(truth), len(contigs), whole])])


def lengths(fasta: Path) -> list[int]:
    with open(fasta) as lines:
        return [int(line.partition("length=")[2].split()[0]) for line in lines if line.startswith(">")]


if __name__ == "__main__":
    main()
