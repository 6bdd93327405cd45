#!/usr/bin/env python3
"""Runs a command, and prints the share of its time in which only one of its threads has work. Linux only.

The threads' states are sampled. One that waits for a core has work, and one that waits for the disk has none.
"""

import argparse
import subprocess
import time
from collections import Counter
from pathlib import Path

SECONDS_BETWEEN_SAMPLES = 0.005


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    samples: Counter[int] = Counter()
    with subprocess.Popen(parser.parse_args().command) as process:
        while process.poll() is None:
            samples[working_threads(process.pid)] += 1
            time.sleep(SECONDS_BETWEEN_SAMPLES)
    if process.returncode != 0:
        raise SystemExit(process.returncode)
    one, none = (samples[threads] / samples.total() for threads in (1, 0))
    print(f"One thread had work in {one:.1%} of {samples.total():,} samples, and none in {none:.1%}.")


def working_threads(pid: int) -> int:
    return sum(is_working(thread) for thread in Path(f"/proc/{pid}/task").iterdir())


def is_working(thread: Path) -> bool:
    try:
        return (thread / "stat").read_bytes().rpartition(b")")[2].startswith(b" R")
    except (FileNotFoundError, ProcessLookupError):
        return False


if __name__ == "__main__":
    main()
