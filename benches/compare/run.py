#!/usr/bin/env python3
"""Runs boa and the peers on PATH on the same reads, and prints their time, memory and quality as Markdown.

Needs minimap2 and GNU time. The time is nearly all that of the peers.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import datasets
import tools
from score import Score, score

REPOSITORY = Path(__file__).resolve().parents[2]
COLUMNS = [
    "Reads",
    "Tool",
    "Seconds",
    "× boa",
    "Peak MB",
    "Contigs",
    "NGA50",
    "Genome %",
    "Duplication",
    "Misassemblies",
    "Errors/100 kb",
]


def main() -> None:
    options = parse_options()
    if missing := [program for program in ["minimap2", "time"] if not shutil.which(program)]:
        sys.exit(f"not on PATH: {', '.join(missing)}")
    use_boa()
    peers = [name for name in options.tools if name != "boa" and tools.is_installed(name)]
    used, descriptions = {"boa": None}, []
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(options.keep or scratch).resolve()
        print_row(COLUMNS)
        print_row(["---"] * 2 + ["--:"] * (len(COLUMNS) - 2))
        for name in options.sets:
            data = datasets.make(name, work, options.genome, options.genome_size, options.seed, options.gzip)
            descriptions.append(f"- {name}: {data.description}")
            boa_seconds = None
            for tool in ["boa", *peers]:
                if command := tools.command(tool, data, options.threads):
                    used[tool] = None
                    seconds, megabytes, result = measure(command, data, work / name / tool, options.threads)
                    boa_seconds = boa_seconds or seconds
                    print_row(
                        [
                            name,
                            tool,
                            f"{seconds:.2f}",
                            f"{seconds / boa_seconds:.1f}",
                            f"{megabytes:.0f}",
                            *cells(result),
                        ]
                    )
    print("", *descriptions, "", sep="\n")
    print(f"{', '.join(map(tools.version, used))}. {options.threads} threads on {hardware()}.")
    print(f"Command: `{' '.join(['benches/compare/run.py', *sys.argv[1:]])}`")


def use_boa() -> None:
    """Makes BOA the full path of the binary, which is built first unless BOA names one."""
    if "BOA" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=REPOSITORY, check=True)
    os.environ["BOA"] = str(Path(os.environ.get("BOA", REPOSITORY / "target/release/boa")).resolve())


def boa(work: Path, command: str) -> None:
    subprocess.run([os.environ["BOA"], *command.split(), "--quiet"], cwd=work, check=True)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    add("--sets", nargs="+", choices=datasets.NAMES, default=["hifi", "ont", "illumina", "sanger"], help="the reads")
    add(
        "--tools",
        nargs="+",
        choices=tools.VERSION_COMMANDS,
        default=list(tools.VERSION_COMMANDS),
        help="boa always runs",
    )
    add(
        "--genome",
        default="ecoli" if shutil.which("apt-get") else "random",
        help="ecoli, saureus, random or a FASTA file",
    )
    add("--genome-size", type=size, default="500k", help="the most bases of each genome to use, as in 500k or 5M")
    add("--threads", type=int, default=2, help="for every tool")
    add("--seed", type=int, default=1, help="of the simulated reads")
    add("--gzip", action="store_true", help="compress the simulated reads")
    add("--keep", metavar="DIR", help="leave reads, contigs and logs in this new folder")
    options = parser.parse_args()
    if options.keep and Path(options.keep).exists():
        parser.error(f"{options.keep} exists already")
    return options


def size(text: str) -> int:
    return round(float(text.lower().replace("k", "e3").replace("m", "e6").replace("g", "e9")))


def measure(command: str, data: datasets.Dataset, folder: Path, threads: int) -> tuple[float, float, Score | None]:
    """The wall-clock seconds, the peak memory of the largest process, and the score unless the tool failed."""
    folder.mkdir()
    with open(folder / "log", "wb") as log:
        began = time.perf_counter()
        timed = ["time", "-f", "%M", "-o", "peak", "sh", "-c", command]
        status = subprocess.run(timed, cwd=folder, stdout=log, stderr=log, check=False).returncode
        seconds = time.perf_counter() - began
    megabytes = int((folder / "peak").read_text().split()[-1]) * 1024 / 1e6
    return seconds, megabytes, score(data.reference, folder / "contigs.fasta", threads) if status == 0 else None


def cells(result: Score | None) -> list[str]:
    if result is None:
        return ["failed"] + [""] * 5
    errors = "" if result.errors_per_100kb is None else f"{result.errors_per_100kb:,.2f}"
    return [
        str(result.contigs),
        f"{result.nga50:,}",
        f"{result.percent_covered:.1f}",
        f"{result.duplication:.3f}",
        str(result.misassemblies),
        errors,
    ]


def print_row(row: list[str]) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


def hardware() -> str:
    cpus = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.+)", cpus.read_text() if cpus.exists() else "") or [platform.machine()]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{models[0]}, {os.cpu_count()} CPUs, {memory:.0f} GiB, {platform.system()}"


if __name__ == "__main__":
    main()
