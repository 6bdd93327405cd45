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

/// A job array with one task for each sample. `batch` is the command's arguments without `--sample`.
pub fn batch_script(batch: Vec<OsString>, samples: &[(&str, Running)]) -> Result<Vec<u8>> {
    let mut script = format!(
        "#!/bin/bash\n\
         # Submit with: sbatch [--time, --partition and so on] THIS_FILE\n\
         #SBATCH --job-name=boa\n\
         #SBATCH --array=1-{}\n",
        samples.len()
    );
    script.extend(resources(samples.iter().map(|sample| &sample.1)).iter().map(|option| format!("#SBATCH {option}\n")));
    script += "set -euo pipefail\nsamples=(\n";
    script.extend(samples.iter().map(|(name, _)| format!("  {}\n", quoted(name.as_ref()))));
    script += &format!(")\nexec {} --sample=\"${{samples[SLURM_ARRAY_TASK_ID - 1]}}\"\n", boa("batch", &batch)?);
    Ok(script.into())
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
    let resources = resources([&options.running]).join(" ");
    let script = format!(
        "#!/bin/bash\n\
         # Run with: bash THIS_FILE [--time, --partition and so on, for sbatch]\n\
         set -euo pipefail\n\
         submit_shards() {{\n  \
         sbatch --parsable --job-name=boa-overlap --array=1-{shards} {resources} \"$@\" <<'END'\n\
         #!/bin/bash\n\
         exec {} --shard=\"$SLURM_ARRAY_TASK_ID/{shards}\" {}/\"$SLURM_ARRAY_TASK_ID\".paf \\\n  {}\n\
         END\n\
         }}\n\
         array=$(submit_shards \"$@\")\n\
         sbatch --job-name=boa-assemble --dependency=\"afterok:${{array%%;*}}\" --kill-on-invalid-dep=yes \\\n  \
         {resources} \"$@\" <<'END'\n\
         #!/bin/bash\n\
         exec {}\n\
         END\n",
        boa("overlap", &[])?,
        quoted(&flag("output", folder)),
        words(&find.arguments()),
        boa("assemble", &assemble.arguments())?,
    );
    Ok(script.into())
}

/// A job starts later and elsewhere, where this process's pipes do not exist.
pub fn require_files(options: &Options) -> Result<()> {
    let is_pipe = |path: &&std::path::PathBuf| *path == "-" || path.exists() && !path.is_file() && !path.is_dir();
    match options.inputs.paths().find(is_pipe) {
        Some(path) => Err(Error::Usage(format!("the reads must be in files, and {} is a pipe", path.display()))),
        None => Ok(()),
    }
}

/// Enough for the most demanding of the runs.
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
    fn words_are_quoted_for_bash() {
        assert_eq!(quoted("a b;$(x) é".as_ref()), "'a b;$(x) é'");
        assert_eq!(quoted("it's".as_ref()), r"'it'\''s'");
        assert_eq!(quoted(OsStr::from_bytes(b"a'\nEND\\\xff")), r"$'a\'\nEND\\\xff'");
    }
}
