"""Scores contigs against the true genome, from minimap2's alignments."""

import gzip
import subprocess
from dataclasses import dataclass
from pathlib import Path

# Both are QUAST's defaults.
MIN_CONTIG = 500
MAX_JUMP = 1_000


@dataclass
class Score:
    contigs: int
    nga50: int
    percent_covered: float
    duplication: float
    misassemblies: int
    errors_per_100kb: float | None


@dataclass
class Alignment:
    start: int
    end: int
    forward: bool
    molecule: str
    molecule_start: int
    molecule_end: int
    edits: int

    def diagonals(self) -> tuple[int, int]:
        """Where the contig's first base would lie in the molecule, as seen from this one's start and from its end."""
        if self.forward:
            return self.molecule_start - self.start, self.molecule_end - self.end
        return self.molecule_end + self.start, self.molecule_start + self.end


def read_fasta(path: Path) -> dict[str, str]:
    content = path.read_bytes()
    text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode()
    records = [record.partition("\n") for record in f"\n{text}".split("\n>")[1:]]
    return {header.split()[0]: "".join(lines.split()) for header, _, lines in records}


def score(reference: Path, contigs: Path, threads: int) -> Score:
    """Every molecule counts as a circle, so that passing its origin is no jump."""
    sizes = {name: len(bases) for name, bases in read_fasta(reference).items()}
    names = [name for name, bases in read_fasta(contigs).items() if len(bases) >= MIN_CONTIG]
    alignments = align(reference, contigs, threads)
    covered = {name: bytearray(size) for name, size in sizes.items()}
    pieces: list[int] = []
    misassemblies = edits = aligned = 0
    for name in names:
        last = None
        for this in sorted(alignments.get(name, []), key=lambda alignment: (alignment.start, -alignment.end)):
            if last and this.end <= last.end:
                continue
            if not (last and continues(last, this, sizes[this.molecule])):
                misassemblies += last is not None
                pieces.append(0)
            new = this.end - max(this.start, last.end if last else 0)
            pieces[-1] = min(pieces[-1] + new, sizes[this.molecule])
            edits, aligned = edits + this.edits, aligned + new
            covered[this.molecule][this.molecule_start : this.molecule_end] = b"\1" * (
                this.molecule_end - this.molecule_start
            )
            last = this
    genome, found = sum(sizes.values()), sum(marks.count(1) for marks in covered.values())
    errors = 1e5 * edits / aligned if aligned else None
    return Score(len(names), ng50(pieces, genome), 100 * found / genome, aligned / max(found, 1), misassemblies, errors)


def align(reference: Path, contigs: Path, threads: int) -> dict[str, list[Alignment]]:
    # The preset for noisy reads also aligns contigs that have no consensus. No gap may hide a jump.
    flags = f"-c -x map-ont --secondary=no -r 500,{MAX_JUMP} -t {threads}".split()
    paf = subprocess.run(["minimap2", *flags, reference, contigs], capture_output=True, text=True, check=True).stdout
    alignments: dict[str, list[Alignment]] = {}
    for line in paf.splitlines():
        contig, _, start, end, strand, molecule, _, molecule_start, molecule_end, same, columns, *_ = line.split("\t")
        place = molecule, int(molecule_start), int(molecule_end)
        alignments.setdefault(contig, []).append(
            Alignment(int(start), int(end), strand == "+", *place, int(columns) - int(same))
        )
    return alignments


def continues(last: Alignment, this: Alignment, size: int) -> bool:
    jump = (this.diagonals()[0] - last.diagonals()[1]) % size
    return (last.molecule, last.forward) == (this.molecule, this.forward) and min(jump, size - jump) <= MAX_JUMP


def ng50(pieces: list[int], genome: int) -> int:
    total = 0
    for piece in sorted(pieces, reverse=True):
        total += piece
        if 2 * total >= genome:
            return piece
    return 0
