//! Job scripts for Slurm. Users' text appears only in quoted shell words, never in `#SBATCH` lines.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::keys::{anchored, flag};
use super::options::{Options, Running};
use super::values::{Auto, chosen};
use crate::error::{Error, Result};
use crate::output;
use crate::run::Size;

/// Asked of Slurm when the user sets no number; its own default is one.
const DEFAULT_CPUS: u32 = 4;
/// The highest index of a job array under Slurm's default `MaxArraySize`.
const MOST_TASKS: usize = 1_000;

/// A job array with one task for each sample, as far as tasks go. `batch` is the command's arguments without `--sample`.
pub fn batch_script(batch: Vec<OsString>, samples: &[(&str, Running)]) -> Result<Vec<u8>> {
    let mut script = format!(
        "#!/bin/bash\n\
         # Submit with: sbatch [--time, --partition and so on] THIS_FILE\n\
         #SBATCH --job-name=boa\n\
         #SBATCH --array=1-{}\n",
        samples.len().min(MOST_TASKS)
    );
    script.extend(resources(samples.iter().map(|sample| &sample.1)).iter().map(|option| format!("#SBATCH {option}\n")));
    script += "set -euo pipefail\nsamples=(\n";
    script.extend(samples.iter().map(|(name, _)| format!("  {}\n", quoted(name.as_ref()))));
    let command = format!("{} --sample=\"${{samples[part - 1]}}\"", boa("batch", &batch)?);
    script += &format!(")\n{}", task_body(&command, samples.len()));
    Ok(script.into())
}

/// The lines by which an array's tasks run `command` once for each `$part` from 1 to `parts`. Where there are
/// more parts than tasks, a task runs several, and fails at the end if any did.
fn task_body(command: &str, parts: usize) -> String {
    if parts <= MOST_TASKS {
        return format!("part=$SLURM_ARRAY_TASK_ID\nexec {command}\n");
    }
    format!(
        "status=0\n\
         for ((part = SLURM_ARRAY_TASK_ID; part <= {parts}; part += {MOST_TASKS})); do\n  \
         {command} || status=$?\n\
         done\n\
         exit \"$status\"\n"
    )
}

/// Submits an array that finds the overlaps, and a job that assembles when all of it has succeeded.
pub fn shard_script(options: &Options, root: &Path, shards: u32) -> Result<Vec<u8>> {
    if !options.overlaps.is_empty() {
        return Err(Error::Usage("--slurm finds the overlaps itself, so leave out --overlaps".into()));
    }
    require_files(options)?;
    if !options.force && !options.resume && output::FILE_NAMES.iter().any(|name| root.join(name).exists()) {
        return Err(Error::Refused(format!("{} already holds a result; add --force to replace it", root.display())));
    }
    // Each task takes the CPUs and memory that Slurm gives it, so that options to sbatch can change them.
    let running = Running { threads: None, max_memory: None, ..options.running.clone() };
    let Options { inputs, search, .. } = options.anchored();
    let find = Options { inputs, search, running: running.clone(), force: true, ..Options::default() };
    let folder = anchored(root).join(format!("overlaps-{shards}"));
    let assemble = Options { overlaps: vec![folder.clone()], running, resume: true, ..options.anchored() };
    assemble.check()?;
    let resources = resources([&options.running]);
    let (cpus, memory) = (&resources[0], resources.get(1).map_or("", String::as_str));
    let find_part = format!(
        "{} --shard=\"$part/{shards}\" {}/\"$part\".paf \\\n  {}",
        boa("overlap", &[])?,
        quoted(&flag("output", folder)),
        words(&find.arguments())
    );
    let script = format!(
        "#!/bin/bash\n\
         # Run with: bash THIS_FILE [--time, --partition and so on, for sbatch]\n\
         set -euo pipefail\n\
         # Slurm takes only one way of asking for memory, so yours replaces this one.\n\
         memory={memory}\n\
         for option; do [[ $option != --mem-per-* ]] || memory=; done\n\
         submit_shards() {{\n  \
         sbatch --parsable --job-name=boa-overlap --array=1-{tasks} {cpus} $memory \"$@\" <<'END'\n\
         #!/bin/bash\n\
         {}\
         END\n\
         }}\n\
         array=$(submit_shards \"$@\")\n\
         sbatch --job-name=boa-assemble --dependency=\"afterok:${{array%%;*}}\" --kill-on-invalid-dep=yes \\\n  \
         {cpus} $memory \"$@\" <<'END'\n\
         #!/bin/bash\n\
         exec {}\n\
         END\n",
        task_body(&find_part, shards as usize),
        boa("assemble", &assemble.arguments())?,
        tasks = (shards as usize).min(MOST_TASKS),
    );
    Ok(script.into())
}

/// A job starts later and elsewhere, where this process's pipes do not exist.
pub fn require_files(options: &Options) -> Result<()> {
    let is_pipe = |path: &&std::path::PathBuf| *path == "-" || path.exists() && !path.is_file() && !path.is_dir();
    let phasing = options.phasing.files()?;
    match options.inputs.paths().chain(phasing.paths()).find(is_pipe) {
        Some(path) => Err(Error::Usage(format!("the reads must be in files, and {} is a pipe", path.display()))),
        None => Ok(()),
    }
}

/// Enough for the most demanding of the runs: CPUs, and then memory if any run sets it.
fn resources<'a>(runs: impl IntoIterator<Item = &'a Running> + Clone) -> Vec<String> {
    let cpus = runs.clone().into_iter().filter_map(|run| chosen(run.threads)).map(|threads| threads.0).max();
    let memory = runs.into_iter().filter_map(|run| run.max_memory).filter_map(|Auto(size)| size).max();
    let memory = memory.map(|Size(bytes)| format!("--mem={}M", bytes.div_ceil(1 << 20)));
    [format!("--cpus-per-task={}", cpus.unwrap_or(DEFAULT_CPUS))].into_iter().chain(memory).collect()
}

pub fn own_path() -> Result<std::path::PathBuf> {
    std::env::current_exe().map_err(|source| Error::Io { action: "find boa's own program".into(), source })
}

fn boa(command: &str, arguments: &[OsString]) -> Result<String> {
    Ok(words(&[&[own_path()?.into(), command.into()], arguments].concat()))
}

fn words(words: &[OsString]) -> String {
    words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
}

/// One word for bash, on one line, whatever its bytes.
fn quoted(word: &OsStr) -> String {
    match word.to_str().filter(|text| !text.contains(char::is_control)) {
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        None => format!("$'{}'", word.as_encoded_bytes().escape_ascii()),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    #[test]
    fn tasks_run_every_part_once_and_report_a_failure() {
        let task = |id: &str, parts| {
            let script = "set -euo pipefail\n".to_string() + &task_body("sh -c 'echo $0; [ $0 != 7 ]' $part", parts);
            let done = std::process::Command::new("bash").args(["-c", &script]).env("SLURM_ARRAY_TASK_ID", id).output();
            done.map(|done| (String::from_utf8(done.stdout).unwrap(), done.status.success())).unwrap()
        };
        assert_eq!(task("1000", 1_000), ("1000\n".into(), true));
        assert_eq!(task("7", 2_007), ("7\n1007\n2007\n".into(), false));
        assert_eq!(task("8", 2_007), ("8\n1008\n".into(), true));
    }

    #[test]
    fn words_are_quoted_for_bash() {
        assert_eq!(quoted("a b;$(x) é".as_ref()), "'a b;$(x) é'");
        assert_eq!(quoted("it's".as_ref()), r"'it'\''s'");
        assert_eq!(quoted(OsStr::from_bytes(b"a'\nEND\\\xff")), r"$'a\'\nEND\\\xff'");
    }
}
