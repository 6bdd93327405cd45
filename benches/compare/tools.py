"""The command line of each assembler, as its own manual advises for each kind of reads."""

import re
import shlex
import shutil
import subprocess

from datasets import Dataset

VERSION_COMMANDS = {
    "boa": '"$BOA" --version',
    "hifiasm": "hifiasm --version",
    "raven": "raven --version",
    "flye": "flye --version",
    "metamdbg": "metaMDBG",
    "wtdbg2": "wtdbg2 -V",
    "miniasm": "miniasm -V",
    "megahit": "megahit --version",
    "spades": "spades.py --version",
}
SEGMENTS = """awk '$1 == "S" { printf ">%s\\n%s\\n", $2, $3 }'"""


def is_installed(tool: str) -> bool:
    return shutil.which(VERSION_COMMANDS[tool].split()[0]) is not None


def version(tool: str) -> str:
    def number(command: str) -> str:
        found = re.search(r"\d+\.\d[\w.-]*", subprocess.getoutput(command))
        return found[0] if found else "of unknown version"

    overlapper = f" (no consensus) with minimap2 {number('minimap2 --version')}" if tool == "miniasm" else ""
    return f"{tool} {number(VERSION_COMMANDS[tool])}{overlapper}"


def command(tool: str, data: Dataset, threads: int) -> str | None:
    """A shell command that leaves contigs.fasta in its folder; or None, if the tool is not made for these reads."""
    paths = [shlex.quote(str(path)) for path in data.reads]
    single, pairs = paths[0] if len(paths) != 2 else "", f"-1 {paths[-2]} -2 {paths[-1]}" if len(paths) > 1 else ""
    reads = f"{single} {pairs}".strip()
    is_community = data.technology.startswith("community-")
    if is_community and tool not in ["boa", "flye", "metamdbg", "megahit"]:
        return None
    match tool, data.technology.removeprefix("community-"):
        case "boa", "diploid":
            return f'"$BOA" assemble {reads} -t {threads} -o boa && cat boa/hap[12].fasta > contigs.fasta'
        case "boa", _:
            return f'"$BOA" assemble {reads} -t {threads} -o boa && mv boa/contigs.fasta .'
        case "hifiasm", "diploid":
            return f"hifiasm -t {threads} -f0 -o asm {reads} && {SEGMENTS} asm.bp.hap[12].p_ctg.gfa > contigs.fasta"
        case "hifiasm", "hifi":
            # -f0 spares a small genome the 16 GB Bloom filter.
            return f"hifiasm -t {threads} -f0 -o asm {reads} && {SEGMENTS} asm.bp.p_ctg.gfa > contigs.fasta"
        case "raven", "hifi" | "ont" | "ont-r9" | "clr":
            return f"raven -t {threads} --disable-checkpoints {reads} > contigs.fasta"
        case "flye", "hifi" | "ont" | "ont-r9" | "clr" as kind:
            mode = {"hifi": "pacbio-hifi", "ont": "nano-hq", "ont-r9": "nano-raw", "clr": "pacbio-raw"}[kind]
            meta = "--meta" if is_community else ""
            return f"flye --{mode} {reads} {meta} -t {threads} -o flye && mv flye/assembly.fasta contigs.fasta"
        case "metamdbg", "hifi" | "ont" as kind:
            assemble = f"metaMDBG asm --in-{kind} {reads} --threads {threads} --out-dir asm"
            return f"{assemble} && gzip -dc asm/contigs.fasta.gz > contigs.fasta"
        case "wtdbg2", "hifi" | "ont" | "ont-r9" | "clr" as kind:
            mode = {"hifi": "ccs", "clr": "rs"}.get(kind, "preset2")
            return f"wtdbg2 -t {threads} -x {mode} -i {reads} -o asm && wtpoa-cns -t {threads} -i asm.ctg.lay.gz -o contigs.fasta"
        case "miniasm", "hifi" | "ont" | "ont-r9" | "clr" | "sanger" as kind:
            # Its defaults suit long noisy reads: accurate reads allow sparser seeds, and short ones need less overlap.
            seeds = {"hifi": "ava-pb -k 23 -w 31", "clr": "ava-pb", "sanger": "ava-ont -m 40"}.get(kind, "ava-ont")
            layout = "-1 -2 -c 1 -m 40 -s 50 -o 50 -h 100 -g 30" if kind == "sanger" else ""
            overlap = f"minimap2 -t {threads} -x {seeds} {reads} {reads} > overlaps.paf"
            return (
                f"{overlap} && miniasm {layout} -f {reads} overlaps.paf > asm.gfa && {SEGMENTS} asm.gfa > contigs.fasta"
            )
        case "megahit", "illumina":
            return f"megahit {reads} -t {threads} -o megahit && mv megahit/final.contigs.fa contigs.fasta"
        case "spades", "illumina":
            return f"spades.py --isolate {reads} -t {threads} -o spades && mv spades/contigs.fasta ."
        case "spades", "hybrid":
            return f"spades.py --isolate {pairs} --nanopore {single} -t {threads} -o spades && mv spades/contigs.fasta ."
    return None
