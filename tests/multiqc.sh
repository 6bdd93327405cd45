#!/bin/bash
# MultiQC shows a row for each run, under a name of its own. Needs multiqc.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

reads=$repo/data/reads.fastq.gz
for folder in alone first/out second/out E.faecalis E.faecium a_ccs_1 a_ccs_2; do
  "$boa" assemble -q "$reads" -o "runs/$folder"
done
printf '>only\nACGGTCATTGCAGTCCATGACGTTAGC\n' > one.fasta
printf '[[samples]]\nname = "%s"\nreads = "%s"\n' strain-a "$reads" empty one.fasta > batch.toml
"$boa" batch -q batch.toml -o runs/batch 2> /dev/null || [[ $? == 3 ]] || fail "the batch failed"

multiqc --quiet --strict --no-version-check runs
python3 - << 'END'
import csv

with open("multiqc_data/multiqc_boa_table.txt") as table:
    rows = {row["Sample"]: row for row in csv.DictReader(table, delimiter="\t")}
names = "E-faecalis E-faecium a_CCS_1 a_CCS_2 alone empty first_out second_out strain-a"
assert sorted(rows) == names.split(), sorted(rows)
assert rows["empty"]["grade"] == "fail" and rows.pop("empty")["verdict"].startswith("Fail: No contig")
for row in rows.values():
    assert (float(row["bases"]), float(row["circular"])) == (18_000, 2), row
    assert (row["grade"], row["verdict"]) == ("pass", "Pass: 2 circles, all closed"), row
END
echo "ok: MultiQC shows every sample"
