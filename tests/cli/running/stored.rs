//! What each release took and wrote still works.
//!
//! `stored/0.1.0` has that release's own files, less its logs and reports, and with the paths in its configs made
//! relative. Its hidden `.boa` folders are named `state` there. `stored/0.2.0` has what that release added, and
//! `stored/0.6.0` that release's files from the same reads. Never write these files again with a later version.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use super::*;

fn stored_by(version: &str) -> Scratch {
    fn copy(from: &Path, scratch: &Scratch, to: &str) {
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap().replace("state", ".boa");
            if entry.path().is_dir() {
                copy(&entry.path(), scratch, &format!("{to}{name}/"));
            } else {
                scratch.write(&format!("{to}{name}"), std::fs::read(entry.path()).unwrap());
            }
        }
    }
    let scratch = Scratch::new();
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/running/stored").join(version), &scratch, "");
    scratch
}

/// Runs the test on each release of which whole folders are kept.
fn for_each_release(test: impl Fn(&Scratch, &str)) {
    ["0.1.0", "0.6.0"].into_iter().for_each(|version| test(&with_reads(version), version));
}

fn with_reads(version: &str) -> Scratch {
    let scratch = stored_by(version);
    scratch.write("long.fa.gz", include_bytes!("stored/0.1.0/long.fa.gz"));
    scratch.write("pairs.fq.gz", include_bytes!("stored/0.1.0/pairs.fq.gz"));
    scratch.write("batch/long/report.html", "");
    scratch.write("batch/pairs/report.html", "");
    scratch
}

#[track_caller]
fn assert_is_stored_genome(scratch: &Scratch, folder: &str) {
    let genome = &scratch.records("batch/long/contigs.fasta")[0].seq;
    crate::common::assert_finished(&scratch.records(&format!("{folder}/contigs.fasta")), &[genome], true, 10);
}

/// Requires each key of `old` in `new`, with the same type.
fn assert_has_shape(old: &Value, new: &Value, place: &str) {
    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{place} was {old}, and is {new}");
    match old {
        // Its keys are figures.
        _ if place.ends_with("containment_map_sizes") => {}
        Value::Object(fields) => {
            fields.iter().for_each(|(key, old)| assert_has_shape(old, &new[key], &format!("{place}/{key}")))
        }
        Value::Array(items) if !items.is_empty() => assert_has_shape(&items[0], &new[0], &format!("{place}/0")),
        // A measure may happen to be whole, but a count never becomes a fraction.
        Value::Number(number) if number.is_u64() && !MEASURES.iter().any(|key| place.ends_with(key)) => {
            assert!(new.is_u64(), "{place} was {old}, and is {new}")
        }
        _ => {}
    }
}

const MEASURES: [&str; 3] = ["error_rate", "depth", "seconds"];

#[test]
fn every_flag_is_still_there() {
    for scratch in ["0.1.0", "0.2.0", "0.6.0"].map(stored_by) {
        for (command, flags) in scratch.read("flags.txt").lines().map(|line| line.split_once(' ').unwrap()) {
            let help = String::from_utf8(scratch.boa(&[command, "--help"]).stdout).unwrap();
            let known: BTreeSet<_> = help.split([' ', ',', '\n']).collect();
            flags.split(' ').for_each(|flag| assert!(known.contains(flag), "{command} {flag}"));
        }
    }
}

#[test]
fn the_config_of_a_trio_still_gives_its_fields_and_columns() {
    let scratch = stored_by("0.2.0");
    let sample = "--random 80k --preset hifi --read-length 6000 --depth 15 --heterozygosity 0.003 --parent-depth 15";
    scratch.expect(0, &words(&format!("simulate {sample} --seed 1 --no-gzip -o in")));
    scratch.expect(0, &words("assemble --config trio/config.toml -o again"));
    assert_has_shape(&scratch.summary("trio"), &scratch.summary("again"), "trio");
    let [old, new] = ["trio", "again"].map(|folder| scratch.rows(&format!("{folder}/phase_blocks.bed")));
    assert!(new[0].len() >= old[0].len() && new[0][0] == old[0][0], "{new:?}");
}

#[test]
fn every_file_key_column_and_tag_is_still_written() {
    for_each_release(|scratch, _| {
        scratch.expect(0, &words("batch batch.toml -o new -q"));
        let both = |name: &str| ["batch", "new"].map(|root| scratch.read(&format!("{root}/{name}")));
        let assert_same_first_columns = |name: &str| {
            let [old, new] = both(name).map(|table| format!("{}\t", table.lines().next().unwrap()));
            assert!(new.starts_with(&old), "{name}: {new}");
        };
        assert_same_first_columns("batch.tsv");
        assert_same_first_columns("pairs/scaffolds.agp");
        for sample in ["long", "pairs"] {
            let [old, new] = ["batch", "new"].map(|root| format!("{root}/{sample}"));
            files(scratch, &old).keys().for_each(|name| assert!(scratch.path(&new).join(name).is_file(), "{name}"));
            assert_has_shape(&scratch.summary(&old), &scratch.summary(&new), sample);
            assert_same_first_columns(&format!("{sample}/contigs.tsv"));
            assert_same_first_columns(&format!("{sample}/finishing.tsv"));
            // GFA's tags with their types, the fields of a FASTA header, and config keys.
            for (name, separators, mark) in
                [("graph.gfa", "\t\n", ':'), ("contigs.fasta", " \n", '='), ("config.toml", "\n", '=')]
            {
                let [old, new] = both(&format!("{sample}/{name}")).map(|text| {
                    let fields = text.split(|letter| separators.contains(letter));
                    BTreeSet::from_iter(fields.filter_map(|field| Some(field.rsplit_once(mark)?.0.to_string())))
                });
                assert!(old.len() > 2 && old.is_subset(&new), "{name}: {old:?} {new:?}");
            }
        }
    });
}

#[test]
fn finished_folders_are_still_finished() {
    for_each_release(|scratch, version| {
        let (before, table) = (files(scratch, "batch/long"), scratch.rows("batch/batch.tsv"));
        says(
            scratch,
            0,
            "assemble --config batch/long/config.toml --resume -v",
            &format!("already finished, by boa {version}"),
        );
        // The row of the sample that is not run comes from the stored state.
        says(scratch, 0, "batch batch.toml --sample pairs", &format!("already finished, by boa {version}"));
        assert!(files(scratch, "batch/long") == before);
        let now = scratch.rows("batch/batch.tsv");
        assert_eq!(now.len(), table.len());
        for (old, new) in table.iter().zip(&now).skip(1) {
            let (kept, [grade, depth, .., verdict]) = new.split_at(old.len()) else { panic!("{new:?}") };
            assert!(kept == old && grade.is_empty() && !depth.is_empty() && verdict.starts_with("1 closed"), "{new:?}");
        }
        assert!(scratch.read("batch/batch.html").contains("href=\"long/report.html\""));
        says(scratch, 1, "assemble long.fa.gz -o batch/long --resume", "the settings have changed");
        scratch.expect(0, &words("assemble long.fa.gz -o batch/pairs --force"));
        assert!(!scratch.path("batch/pairs/scaffolds.agp").exists());
    });
}

#[test]
fn a_config_repeats_its_run() {
    for_each_release(|scratch, _| {
        scratch.expect(0, &words("assemble --config batch/long/config.toml -o again"));
        assert_is_stored_genome(scratch, "again");
        assert_eq!(scratch.summary("again")["settings"]["min-contig"], "400");
    });
}

#[test]
fn shards_of_formats_1_and_2_are_read_and_checked() {
    for_each_release(|scratch, _| {
        scratch.expect(0, &words("assemble long.fa.gz --overlaps shards -o out"));
        assert_is_stored_genome(scratch, "out");
        says(scratch, 1, "assemble long.fa.gz --overlaps shards/1.paf.gz -o half", "missing: 2/2");
        scratch.expect(0, &words("overlap long.fa.gz --shard 2/2 -o shards/2.paf.gz --force"));
        says(scratch, 1, "assemble long.fa.gz --overlaps shards -o mixed", "different settings or versions");
    });
}

#[test]
fn a_checkpoint_is_refused_and_its_work_done_again() {
    for_each_release(|scratch, _| {
        says(scratch, 1, "assemble long.fa.gz -o stopped", "unfinished run");
        let log = scratch.expect(0, &words("assemble long.fa.gz -o stopped --resume"));
        assert!(log.contains("another version of boa wrote it") && !log.contains("resumed after"), "{log}");
        assert_is_stored_genome(scratch, "stopped");
    });
}

#[test]
fn check_and_polish_still_write_every_key_and_replace_their_folders() {
    let scratch = with_reads("0.6.0");
    for (line, folder) in
        [("check batch/long long.fa.gz", "checked"), ("polish batch/pairs pairs.fq.gz", "overwritten")]
    {
        let old = scratch.summary(folder);
        says(&scratch, 1, &format!("{line} -o {folder}"), "already holds a result");
        scratch.expect(0, &words(&format!("{line} -o {folder} --force")));
        assert_has_shape(&old, &scratch.summary(folder), folder);
    }
}

#[test]
fn an_assembly_that_polish_wrote_over_is_not_finished() {
    let scratch = with_reads("0.6.0");
    says(&scratch, 1, "assemble long.fa.gz -o overwritten --resume", "already holds a result");
    scratch.expect(0, &words("assemble long.fa.gz -o overwritten --force"));
    says(&scratch, 0, "assemble long.fa.gz -o overwritten --resume", "already finished");
    assert_is_stored_genome(&scratch, "overwritten");
}
