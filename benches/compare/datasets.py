"""Reads with their true genome: simulated by boa, or real ones from Debian's packages."""

import os
import random
import re
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from score import read_fasta

FIELD_ONT = "--kit rapid --faults chimeras,inner-adapters,cross-talk,motif-errors,short-homopolymers,origin-bias"
FIELD_ILLUMINA = "--kit nextera --faults gc-bias,duplicates,chimeras,poly-g"
# What each set is called in words, its depth, and its flags.
SIMULATED = {
    "hifi": ("PacBio HiFi reads", 30, "--preset hifi"),
    "ont": ("Nanopore R10 reads", 30, "--preset ont"),
    "ont-r9": ("Nanopore R9 reads", 40, "--preset ont --pore r9"),
    "clr": ("PacBio CLR reads", 40, "--preset clr"),
    "illumina": ("Illumina pairs", 50, "--preset illumina"),
    "sanger": ("Sanger reads", 10, "--preset sanger"),
    "field-ont": ("Nanopore R10 reads with the faults of a rapid kit", 30, f"--preset ont {FIELD_ONT}"),
    "field-illumina": ("Illumina pairs with the faults of a Nextera kit", 50, f"--preset illumina {FIELD_ILLUMINA}"),
    "hybrid": ("Illumina pairs at 50× and Nanopore R10 reads", 5, "--preset ont --short-depth 50"),
    "diploid": ("HiFi reads of two haplotypes 0.2% apart, each", 15, "--preset hifi --heterozygosity 0.002"),
    "community-hifi": ("PacBio HiFi reads", 10, "--preset hifi"),
    "community-ont": ("Nanopore R10 reads", 10, "--preset ont"),
    "community-illumina": ("Illumina pairs", 10, "--preset illumina"),
}
# The genomes of a community in Debian's ragout-examples, and their abundances.
MEMBERS = {"G27": 5.0, "Puno120": 2.5, "ELS37": 1.5, "COL": 2.0, "O395": 0.8}
COMMUNITY = "three strains of H. pylori at 50, 25 and 15×, S. aureus at 20× and V. cholerae at 8×"
# The technology, the words, the package, and the names of the reference and of the reads in it.
REAL = {
    "lambda-real": (
        "ont-r9",
        "Nanopore reads of phage lambda",
        "racon",
        "sample_reference.fasta.gz",
        "sample_reads.fastq.gz",
    ),
    "clr-real": ("clr", "PacBio CLR reads of E. coli", "wtdbg2-examples", "reference.fasta", "pacbio_filtered.fastq"),
    "illumina-real": (
        "illumina",
        "Illumina pairs from 1 kb of E. coli",
        "spades",
        "reference_1K.fa.gz",
        "ecoli_1K_?.fq.gz",
    ),
}
NAMES = [*SIMULATED, *REAL]
GENOMES = {"ecoli": ("E. coli K-12", "MG1655-K12.fasta.gz"), "saureus": ("S. aureus USA300", "USA300_FPR3757.fasta.gz")}


@dataclass
class Dataset:
    technology: str
    description: str
    reference: Path
    reads: list[Path]


def make(name: str, work: Path, genome: str, size: int, seed: int, compressed: bool) -> Dataset:
    folder = work / name
    folder.mkdir(parents=True)
    if name in REAL:
        technology, words, package, reference, reads = REAL[name]
        description = f"real {words}, from Debian's {package}"
        return Dataset(
            technology, description, from_debian(work, package, reference)[0], from_debian(work, package, reads)
        )
    words, depth, flags = SIMULATED[name]
    if name.startswith("community"):
        molecules = community(work, size)
        description = f"{words}, simulated from {COMMUNITY}"
    else:
        source, own = choose_genome(work, genome, size, seed)
        molecules = [(bases, 1.0) for bases in own]
        description = f"{words} at {depth}×, simulated from {source}"
    write_genome(folder / "genome.fa", molecules, circular=name != "diploid")
    flags += f" --genome genome.fa --depth {depth} --seed {seed} -q -o data {'' if compressed else '--no-gzip'}"
    subprocess.run([os.environ["BOA"], "simulate", *flags.split()], cwd=folder, check=True)
    description += f" ({sum(len(bases) for bases, _ in molecules):,} bases)"
    technology = name.removeprefix("field-")
    return Dataset(technology, description, folder / "data/reference.fasta", sorted(folder.glob("data/reads*")))


def write_genome(path: Path, molecules: Iterable[tuple[str, float]], circular: bool) -> None:
    """Each molecule comes with its abundance."""
    with open(path, "w") as file:
        for rank, (bases, copies) in enumerate(molecules):
            file.write(f">m{rank} circular={str(circular).lower()} copies={copies}\n{bases}\n")


def community(work: Path, size: int) -> list[tuple[str, float]]:
    """Up to `size` bases of each member."""
    paths = {str(from_debian(work, "ragout-examples", f"{name}.fasta.gz")[0]): share for name, share in MEMBERS.items()}
    return [(bases, share) for path, share in paths.items() for bases in choose_genome(work, path, size, 0)[1]]


def choose_genome(work: Path, genome: str, size: int, seed: int) -> tuple[str, list[str]]:
    """The genome's name, and its first molecules up to `size` bases."""
    if genome == "random":
        rng = random.Random(seed)
        repeat = "".join(rng.choices("ACGT", k=1_200))
        pieces = ["".join(rng.choices("ACGT", k=rng.randrange(20_000, 180_000))) for _ in range(size // 20_000 + 1)]
        return "random DNA with a 1.2 kb repeat in each 100 kb", [repeat.join(pieces)[:size]]
    words, name = GENOMES.get(genome, (Path(genome).name, None))
    molecules: list[str] = []
    for bases in read_fasta(from_debian(work, "ragout-examples", name)[0] if name else Path(genome)).values():
        if room := size - sum(map(len, molecules)):
            molecules.append(re.sub("[^ACGT]", "", bases.upper())[:room])
    return words, molecules


def from_debian(work: Path, package: str, pattern: str) -> list[Path]:
    """Files of a package, which is unpacked and not installed."""
    folder = work / "debian" / package
    if not folder.exists():
        folder.mkdir(parents=True)
        script = 'apt-get -qq download "$0" && dpkg-deb -x ./*.deb . && find . -name "*.tar.gz" -exec tar xf {} ";"'
        if subprocess.run(["sh", "-c", script, package], cwd=folder, stdout=sys.stderr, check=False).returncode:
            sys.exit(
                f"cannot download Debian's {package}; run apt-get update, or use simulated sets with --genome random"
            )
    return sorted(folder.rglob(pattern)) or sys.exit(f"Debian's {package} has no {pattern}")
