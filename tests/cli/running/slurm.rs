//! Job scripts, as far as they can be tried without Slurm. `tests/slurm.sh` runs them on a real one.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::*;

/// Stands in for `sbatch`. It notes its arguments and, under `RUN`, runs the script at once: for an array of the form
/// `LOW-HIGH`, once for each task.
const SBATCH: &str = r#"#!/bin/bash
set -e
echo "$@" >> calls
array=
for word; do [[ $word != --array=* ]] || array=${word#*=}; done
if [[ -f $word ]]; then cp "$word" job; else cat > job; fi
bash -n job
array=${array%\%*}
if [[ $RUN && $array ]]; then
  low=${array%-*} high=${array#*-}
  export SLURM_ARRAY_TASK_MIN=$low SLURM_ARRAY_TASK_MAX=$high SLURM_ARRAY_TASK_COUNT=$((high - low + 1))
  for id in $(seq "$low" "$high"); do SLURM_ARRAY_TASK_ID=$id bash job; done
elif [[ $RUN ]]; then
  bash job
fi
echo 7
"#;

/// Runs the script that boa prints for this line, on a cluster with this `MaxArraySize`. Returns the arguments of each
/// call to `sbatch`.
fn submit(scratch: &Scratch, line: &str, options: &[&str], array_size: u32, run_jobs: bool) -> Vec<String> {
    scratch.write("submit.sh", scratch.boa(&words(line)).stdout);
    scratch.write("calls", "");
    for (name, script) in
        [("sbatch", SBATCH), ("scontrol", &format!("#!/bin/sh\necho 'MaxArraySize    = {array_size}'"))]
    {
        scratch.write(&format!("bin/{name}"), script);
        std::fs::set_permissions(scratch.path("bin").join(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("bash");
    command.arg("submit.sh").args(options).env("PATH", path).env("RUN", if run_jobs { "yes" } else { "" });
    let done = command.current_dir(scratch.path("")).output().unwrap();
    assert!(done.status.success(), "{done:?}");
    scratch.read("calls").lines().map(String::from).collect()
}

fn submissions(shards: u32, options: &[&str]) -> Vec<String> {
    submit(&scratch(), &format!("assemble reads.fa -o out --max-memory 1G --slurm {shards}"), options, 1_001, false)
}

#[test]
fn the_last_job_is_no_array_and_waits_for_the_shards_whatever_the_options() {
    for array in [&["--array=1-100%10"][..], &["--array", "1-100%10"], &["-a", "1-100%10"], &["-a1-100%10"]] {
        let [shards, last] = &submissions(4, &[array, &["--dependency=afterany:3"]].concat())[..] else { panic!() };
        assert!(shards.contains("--dependency=afterany:3") && shards.ends_with("--array=1-100%10"), "{shards}");
        assert!(!last.contains("1-100") && !last.contains(" -a"), "{last}");
        assert!(last.rsplit("--dependency=").next().unwrap().starts_with("afterok:7 "), "{last}");
    }
}

#[test]
fn a_small_array_still_runs_every_shard_and_sample() {
    let scratch = scratch();
    assert!(submit(&scratch, "assemble reads.fa -o big --slurm 5", &[], 3, true)[0].ends_with("--array=1-2"));
    assert_eq!(files(&scratch, "big/overlaps-5").len(), 5);
    assert_is_genome(&scratch, "big", 1);
    scratch.write("batch.toml", "sheet = 'sheet.csv'\n");
    scratch.write("sheet.csv", "sample,reads\na,reads.fa\nb,reads.fa\nc,reads.fa\n");
    for (folder, options, array_size) in
        [("site", &[][..], 3), ("few", &["--array=1-2%1"], 99), ("many", &["--array=1-9"], 99)]
    {
        submit(&scratch, &format!("batch batch.toml --slurm -o {folder}"), options, array_size, true);
        assert_eq!(scratch.read(&format!("{folder}/batch.tsv")).matches("\tfinished\t").count(), 3);
    }
}

#[test]
fn reads_that_need_no_shards_give_the_result_of_a_direct_run() {
    let scratch = scratch();
    scratch.write("short.fa", short_reads(1));
    scratch.write("long.fa", fasta(&shotgun(&mut rng(1), &genome(1), true, 2500..4000, 20.0, 0.03)));
    for (rank, reads) in ["short.fa", "long.fa short.fa"].into_iter().enumerate() {
        scratch.expect(0, &words(&format!("assemble {reads} -o direct{rank}")));
        submit(&scratch, &format!("assemble {reads} -o sharded{rank} --slurm 2"), &[], 99, true);
        assert_same_results(&scratch, &format!("direct{rank}"), &format!("sharded{rank}"));
    }
    submit(&scratch, "assemble short.fa -o string --engine string --slurm 2", &[], 99, true);
    assert_eq!(files(&scratch, "string/overlaps-2").len(), 2);
}

#[test]
fn memory_is_asked_for_in_one_way() {
    for (options, expected) in [(&["--time=5"][..], "--mem=1024M"), (&["--mem-per-cpu", "2G"], "--mem-per-cpu")] {
        let calls = submissions(4, options);
        assert_eq!(calls.len(), 2);
        for call in calls {
            assert_eq!(Vec::from_iter(call.split(' ').filter(|word| word.starts_with("--mem"))), [expected]);
        }
    }
}

#[test]
fn no_array_passes_the_default_limit() {
    assert!(submissions(2_500, &[])[0].ends_with("--array=1-1000"));
    let scratch = scratch();
    scratch.write("batch.toml", "output = 'out'\nsheet = 'sheet.csv'\n");
    scratch.write(
        "sheet.csv",
        (1..=1_002).fold("sample,reads\n".to_string(), |sheet, number| sheet + &format!("s{number},reads.fa\n")),
    );
    scratch.write("job.sh", scratch.boa(&words("batch batch.toml --slurm -q")).stdout);
    assert!(scratch.read("job.sh").contains("#SBATCH --array=1-1000\n"));
    assert!(
        Command::new("bash").arg(scratch.path("job.sh")).env("SLURM_ARRAY_TASK_ID", "2").status().unwrap().success()
    );
    let table = scratch.read("out/batch.tsv");
    let finished = table.lines().filter_map(|row| Some(row.split_once("\tfinished")?.0));
    assert_eq!(Vec::from_iter(finished), ["s2", "s1002"]);
}
