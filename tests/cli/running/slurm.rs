//! Job scripts, as far as they can be tried without Slurm. `tests/slurm.sh` runs them on a real one.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::*;

/// The arguments of each call that the script for this many shards makes to a stand-in for `sbatch`.
fn submissions(shards: u32, options: &[&str]) -> Vec<String> {
    let scratch = scratch();
    scratch.write(
        "submit.sh",
        scratch.boa(&words(&format!("assemble reads.fa -o out --max-memory 1G --slurm {shards}"))).stdout,
    );
    scratch.write("bin/sbatch", "#!/bin/bash\nbash -n && echo \"$@\" >> calls && echo 7\n");
    std::fs::set_permissions(scratch.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    let done =
        Command::new("bash").arg("submit.sh").args(options).env("PATH", path).current_dir(scratch.path("")).output();
    assert!(done.as_ref().unwrap().status.success(), "{done:?}");
    scratch.read("calls").lines().map(String::from).collect()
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
    assert!(submissions(2_500, &[])[0].contains("--array=1-1000 "));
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
