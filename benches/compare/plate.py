#!/usr/bin/env python3
"""Times `boa batch` on a Nanopore run folder of plasmids, each checked against its map.

The clones have one vector of 3 kb and inserts of 1 to 5 kb. A plate of over 96 wells repeats the first 96, so every
sample then has others to be compared with. The reads of 96 wells take about 1 GB of disk.
"""

import argparse
import csv
import random
import resource
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path

from run import boa, hardware, print_row, use_boa

COLUMNS = ["Samples", "Reads each", "Seconds", "Seconds/sample", "CPU seconds", "Pass", "Warn", "Fail"]
PLATE = 96


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--samples", type=int, nargs="+", default=[PLATE, 10 * PLATE])
    parser.add_argument("--reads", type=int, default=2000, help="in each well")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    use_boa()
    print_row(COLUMNS)
    print_row(["--:"] * len(COLUMNS))
    with tempfile.TemporaryDirectory() as work:
        wells = make_wells(Path(work), min(PLATE, max(options.samples)), options.reads, options.seed)
        for count in options.samples:
            seconds, cpu, grades = measure(Path(work, f"plate{count}"), wells, count, options.threads)
            times = [f"{seconds:.1f}", f"{seconds / count:.3f}", f"{cpu:.1f}"]
            print_row([str(count), f"{options.reads:,}", *times, *(str(grades[it]) for it in ["pass", "warn", "fail"])])
    print(f"\n{options.threads} threads on {hardware()}.")


def make_wells(work: Path, count: int, reads: int, seed: int) -> list[Path]:
    rng = random.Random(seed)
    vector = "".join(rng.choices("ACGT", k=3_000))
    wells = [work / f"well{number}" for number in range(count)]
    for well in wells:
        clone = vector + "".join(rng.choices("ACGT", k=rng.randrange(1_000, 5_000)))
        well.with_suffix(".fasta").write_text(f">{well.name} circular=true\n{clone}\n")
        # A rapid kit cuts some molecules once, and others more often.
        length = 3 * len(clone) // 4
        flags = f"--preset ont --read-length {length} --depth {reads * 3 // 4} --seed {rng.randrange(1 << 30)}"
        boa(work, f"simulate --genome {well.name}.fasta {flags} -o {well.name}")
    return wells


def measure(folder: Path, wells: list[Path], count: int, threads: int) -> tuple[float, float, Counter[str]]:
    rows = ["barcode,expect"]
    for number in range(count):
        well, barcode = wells[number % len(wells)], f"barcode{number + 1:02}"
        (folder / "run/fastq_pass" / barcode).mkdir(parents=True)
        (folder / "run/fastq_pass" / barcode / "reads.fastq.gz").hardlink_to(well / "reads.fastq.gz")
        rows.append(f"{barcode},{well.with_suffix('.fasta')}")
    (folder / "sheet.csv").write_text("\n".join(rows))
    began, cpu_before = time.perf_counter(), cpu_seconds()
    boa(folder, f"batch run --sheet sheet.csv -o out -t {threads}")
    seconds, cpu = time.perf_counter() - began, cpu_seconds() - cpu_before
    with (folder / "out/batch.tsv").open() as table:
        grades = Counter(row["grade"] for row in csv.DictReader(table, delimiter="\t"))
    shutil.rmtree(folder)
    return seconds, cpu, grades


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    main()
