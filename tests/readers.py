#!/usr/bin/env python3
"""Other programs accept boa's files, and the files agree with each other.

Needs Bandage, gfapy-validate, samtools, bcftools and MetaBAT 2. BOA names the binary.
"""

import os
import random
import re
import subprocess
import tempfile
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

BOA = Path(os.environ.get("BOA", Path(__file__).parent.parent / "target/release/boa")).resolve()
# gfapy takes minutes over the links of an unreduced overlap graph.
MAX_STAGE_LINES = 3_000


def main() -> None:
    with tempfile.TemporaryDirectory() as work:
        os.chdir(work)
        Path("genome.fa").write_text(genome())
        for preset, depth in [("illumina", 40), ("sanger", 15), ("hifi", 25)]:
            run(BOA, "simulate", "--genome", "genome.fa", "--preset", preset, "--depth", depth, "-o", preset)
            reads = sorted(Path(preset).glob("reads*"))
            out = Path(preset, "out")
            run(
                BOA,
                "assemble",
                *(["-1", reads[0], "-2", reads[1]] if len(reads) == 2 else reads),
                "--keep-stages",
                "-o",
                out,
            )
            contigs = read_fasta(out / "contigs.fasta")
            alternates = read_fasta(out / "alternates.fasta") if (out / "alternates.fasta").exists() else {}
            assert read_gfa(out / "graph.gfa") == contigs | alternates, "the paths do not spell the contigs"
            stages = [path for path in sorted(out.glob("stages/*.gfa")) if len(rows(path)) <= MAX_STAGE_LINES]
            assert stages, "no stage graph"
            for stage in stages:
                read_gfa(stage)
            if len(reads) == 2:
                scaffolds = read_fasta(out / "scaffolds.fasta")
                assert len(scaffolds) < len(contigs), "no scaffold has a gap"
                assert rebuild(out / "scaffolds.agp", contigs) == scaffolds, "the AGP does not rebuild the scaffolds"
            print(f"ok: {preset}, {len(contigs)} contigs")
        variants()
        binning()


def variants() -> None:
    """bcftools reads the variants of a mixture, and finds each one's reference bases in the contigs."""
    major = "".join(random.Random(2).choices("ACGT", k=80_000))
    changed = reverse_complement(major[10_000]) + major[10_001:20_000] + major[20_012:30_000]
    minor = major[:10_000] + changed + major[32_000:50_000] + reverse_complement(major[50_000:53_000]) + major[53_000:]
    Path("mixture.fa").write_text(f">major circular=true\n{major}\n>minor circular=true copies=0.4\n{minor}\n")
    Path("major.fa").write_text(f">major circular=true\n{major}\n")
    run(BOA, "simulate", "--genome", "mixture.fa", "--preset", "hifi", "--depth", 40, "-o", "mixture")
    run(BOA, "check", "major.fa", "mixture/reads.fastq.gz", "-o", "checked")
    run("bcftools", "norm", "--check-ref", "e", "--fasta-ref", "major.fa", "checked/variants.vcf")
    kinds = run("bcftools", "query", "--format", "%INFO/SVTYPE\n", "checked/variants.vcf").split()
    assert {".", "DEL", "INV"} == set(kinds), f"bcftools sees {kinds}"
    print(f"ok: {len(kinds)} variants")
    # The closing point now lies inside the deletion.
    Path("turned.fa").write_text(f">major circular=true\n{major[31_000:]}{major[:31_000]}\n")
    run(BOA, "check", "turned.fa", "mixture/reads.fastq.gz", "-o", "turned")
    run("bcftools", "norm", "--check-ref", "e", "--fasta-ref", "turned.fa", "turned/variants.vcf")
    assert "DEL" in run("bcftools", "query", "--format", "%INFO/EVENTTYPE\n", "turned/variants.vcf").split()
    names = ["a,b", '"q', "=1+1", "x\x1b[31m<y>"]
    pieces = [major[start : start + 20_000] for start in range(0, 80_000, 20_000)]
    records = [f">{name}\n{bases[:5_000]}{bases[5_001:]}\n" for name, bases in zip(names, pieces, strict=True)]
    Path("named.fa").write_text("".join(records))
    run(BOA, "check", "named.fa", "mixture/reads.fastq.gz", "-o", "named")
    run("bcftools", "view", "--output-type", "b", "--output", "named.bcf", "named/variants.vcf")
    seen = {unquote(name) for name in run("bcftools", "query", "--format", "%CHROM\n", "named.bcf").split()}
    assert seen == set(names), f"bcftools sees the names {seen}"
    print("ok: a variant across the closing point, and awkward names")


def binning() -> None:
    """MetaBAT 2 takes a community's depth table as it is, and parts two organisms by it."""
    rng = random.Random(3)
    organisms = [("AAACGTTT", 1), ("ACCCGGGT", 4)]
    pieces = [("".join(rng.choices(bases, k=40_000)), copies) for bases, copies in organisms for _ in range(12)]
    records = [f">m{rank} copies={copies}\n{bases}\n" for rank, (bases, copies) in enumerate(pieces)]
    Path("community.fa").write_text("".join(records))
    flags = "--genome community.fa --preset hifi --read-length 4000 --depth 15 -o community"
    run(BOA, "simulate", *flags.split())
    run(BOA, "assemble", "community/reads.fastq.gz", "-o", "community/out")
    run("metabat2", "-i", "community/out/contigs.fasta", "-a", "community/out/depth.tsv", "-o", "bins/bin", "--seed", 1)
    for found in (bins := sorted(Path("bins").glob("bin.*.fa"))):
        rich_in_gc = {2 * sum(map(record.count, "CG")) > len(record) for record in found.read_text().split(">")[1:]}
        assert len(rich_in_gc) == 1, f"{found} mixes the organisms"
    assert len(bins) >= 2, f"MetaBAT 2 made {len(bins)} bins"
    print(f"ok: {len(bins)} bins, each of one organism")


def genome() -> str:
    """A chromosome with a repeat on both strands and a stretch that no read covers, and a plasmid."""
    rng = random.Random(1)

    def dna(length: int) -> str:
        return "".join(rng.choices("ACGT", k=length))

    repeat = dna(3_000)
    parts = [repeat, "N" * 80, reverse_complement(repeat), repeat]
    chromosome = "".join(dna(15_000) + part for part in parts)
    return f">chromosome circular=true\n{chromosome}\n>plasmid circular=true copies=3\n{dna(5_000)}\n"


def run(*words: object) -> str:
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 0, f"{done.args} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def reverse_complement(bases: str) -> str:
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def oriented(bases: str, strand: str) -> str:
    return {"+": bases, "-": reverse_complement(bases)}[strand]


def rows(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#")]


def read_fasta(path: Path) -> dict[str, str]:
    """The sequences as samtools gives them."""
    run("samtools", "faidx", path)
    names = [row[0] for row in rows(Path(f"{path}.fai"))]
    sequences = {name: "".join(run("samtools", "faidx", path, name).split()[1:]) for name in names}
    stated = re.findall(r">(\S+) length=(\d+)", path.read_text())
    assert stated == [(name, str(len(bases))) for name, bases in sequences.items()], f"{path}: wrong lengths"
    return sequences


def read_gfa(path: Path) -> dict[str, str]:
    """What each path spells, once Bandage and gfapy have accepted the graph."""
    lines = rows(path)
    segments = {line[1]: line[2] for line in lines if line[0] == "S"}
    links = [(line[1] + line[2], line[3] + line[4]) for line in lines if line[0] == "L"]
    run("gfapy-validate", path)
    seen = dict(re.findall(r"(.+): +(\S+)", run("Bandage", "info", path)))
    counts = [int(seen[key]) for key in ["Node count", "Edge count", "Total length (bp)"]]
    assert counts == [len(segments), len(links), sum(map(len, segments.values()))], f"{path}: Bandage sees {counts}"
    flip = str.maketrans("+-", "-+")
    allowed = set(links) | {(second.translate(flip), first.translate(flip)) for first, second in links}
    walks = {line[1]: line[2].split(",") for line in lines if line[0] == "P"}
    for name, walk in walks.items():
        assert allowed.issuperset(pairwise(walk)), f"{path}: {name} has a step with no link"
    return {name: "".join(oriented(segments[step[:-1]], step[-1]) for step in walk) for name, walk in walks.items()}


def rebuild(agp: Path, contigs: dict[str, str]) -> dict[str, str]:
    scaffolds: dict[str, str] = {}
    unused = dict(contigs)
    for name, start, end, _, kind, *part in rows(agp):
        before = scaffolds.get(name, "")
        if kind == "W":
            bases = oriented(unused.pop(part[0])[int(part[1]) - 1 : int(part[2])], part[3])
        else:
            assert part[1:] == ["scaffold", "yes", "paired-ends"] and (kind == "N" or (kind, part[0]) == ("U", "100"))
            bases = "N" * int(part[0])
        scaffolds[name] = before + bases
        assert (int(start), int(end)) == (len(before) + 1, len(scaffolds[name])), f"{name} is not tiled"
    assert not unused, f"in no scaffold: {list(unused)}"
    return scaffolds


if __name__ == "__main__":
    main()
