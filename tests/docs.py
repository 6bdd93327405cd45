#!/usr/bin/env python3
"""The docs' examples run, their links lead somewhere, and every flag is mentioned.

Each page starts in a folder of small simulated files, and its fenced blocks are taken in order:

    sh               is run, one command at a time
    toml file=NAME   is saved under that name, as is a block in any other language
    text output      has lines that the last sh block must have printed

Needs minimap2 and MultiQC. BOA names the binary. Pages given as arguments are the only ones run.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

REPO = Path(__file__).resolve().parent.parent
BOA = Path(os.environ.get("BOA", REPO / "target/release/boa")).resolve()
PAGES = [*sorted(REPO.glob("*.md")), REPO / "data/README.md", *sorted(REPO.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(.*)\n((?s:.*?))^```$", re.MULTILINE)
# Building, installing and Slurm have tests of their own, and benchmarks take too long.
NOT_RUN = re.compile(r"(cargo|maturin|\S*pip|python3|sbatch|bash submit\.sh|apt\S*|benches/\S+)( |$)")

SIMULATIONS = {
    "hybrid": "--random 40k:circular --preset hifi --read-length 5000 --depth 25 --short-depth 30",
    "nanopore": "--random 40k:circular --preset ont --read-length 5000 --depth 25",
    "diploid": "--random 40k --preset hifi --read-length 5000 --depth 15 --heterozygosity 0.005"
    " --parent-depth 15 --hic-depth 10",
}
# The names that the docs use, by the simulated file that they stand for. boa goes by content, so hifi.bam may be FASTQ.
NAMES = {
    "hybrid/reads.fastq.gz": "reads.fastq.gz long.fastq.gz hifi.bam a/reads.fastq.gz plasmid/reads.fastq.gz",
    "hybrid/reads_1.fastq.gz": "R1.fastq.gz a_R1.fastq.gz b/reads_1.fastq.gz",
    "hybrid/reads_2.fastq.gz": "R2.fastq.gz a_R2.fastq.gz b/reads_2.fastq.gz",
    "hybrid/reference.fasta": "assembly.fasta draft.fasta",
    "nanopore/reads.fastq.gz": "nanopore.fastq.gz nanopore_run/part1.fastq.gz part1.fastq.gz",
    "diploid/parent1.fastq.gz": "mother.fastq.gz",
    "diploid/parent2.fastq.gz": "father.fastq.gz",
    "diploid/hic_1.fastq.gz": "hic_R1.fastq.gz b_R1.fastq.gz",
    "diploid/hic_2.fastq.gz": "hic_R2.fastq.gz b_R2.fastq.gz",
}


def main() -> None:
    pages = [Path(name).resolve() for name in sys.argv[1:]] or PAGES
    os.environ["PATH"] = f"{BOA.parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as work:
        files = make_files(Path(work))
        for number, page in enumerate(pages):
            check_links(page)
            folder = shutil.copytree(files, Path(work, f"page{number}"))
            if page.name == "haplotypes.md":
                shutil.copy(Path(work, "diploid/reads.fastq.gz"), folder / "reads.fastq.gz")
            print(f"ok: {page.relative_to(REPO)}, with {run_examples(page, folder)} commands")
    check_flags()


def make_files(work: Path) -> Path:
    files = work / "files"
    shutil.copytree(REPO / "data", files / "data")
    for name, flags in SIMULATIONS.items():
        run(f"boa simulate {flags} -o {name}", work)
    for source, names in NAMES.items():
        for name in names.split():
            (files / name).parent.mkdir(exist_ok=True)
            shutil.copy(work / source, files / name)
    return files


def run_examples(page: Path, folder: Path) -> int:
    count, printed = 0, ""
    for kind, body in BLOCK.findall(page.read_text()):
        if kind == "sh":
            commands = [line for line in body.replace("\\\n", "").splitlines() if line and not NOT_RUN.match(line)]
            printed = "".join(run_afresh(command, folder) for command in commands)
            count += len(commands)
        elif kind == "text output":
            for line in body.splitlines():
                assert line in printed, f"{page.name} promises {line!r}, but its commands printed:\n{printed}"
        elif " file=" in kind:
            (folder / kind.partition(" file=")[2]).write_text(body)
    return count


def run_afresh(command: str, folder: Path) -> str:
    """Examples that are alternatives to each other all write to `out`."""
    if re.search(r" -o out\b", command) and "--resume" not in command:
        shutil.rmtree(folder / "out", ignore_errors=True)
    return run(command, folder)


def run(command: str, folder: Path) -> str:
    shell = ["bash", "-e", "-o", "pipefail", "-c", command]
    done = subprocess.run(shell, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command}\nended with {done.returncode}:\n{done.stderr}"
    return done.stdout + done.stderr


def check_links(page: Path) -> None:
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text())):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), f"{page.name} links to {link}, which is not there"
        assert not anchor or anchor in anchors(target), f"{page.name} links to {link}, which is no heading"


def anchors(page: Path) -> list[str]:
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def check_flags() -> None:
    flag = re.compile(r"--[a-z][a-z0-9-]*")
    mentioned = {found for page in PAGES for found in flag.findall(page.read_text())}
    for command in ["assemble", "check", "polish", "batch", "overlap", "correct", "simulate"]:
        missing = set(flag.findall(run(f"boa {command} --help", REPO))) - mentioned
        assert not missing, f"the docs lack {sorted(missing)} of boa {command}"
    print("ok: every flag is in the docs")


if __name__ == "__main__":
    main()
