//! Job scripts for Slurm. Users' text appears only in quoted shell words, never in `#SBATCH` lines.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::estimate::Estimate;
use super::keys::{anchored, flag};
use super::options::{Options, Running};
use super::values::{Auto, Value, chosen};
use crate::error::{Error, Result};
use crate::input::ownership::{OwnFiles, not_own};
use crate::output;
use crate::pipeline::run::Size;

/// Asked of Slurm when the user sets no number; its own default is one.
const DEFAULT_CPUS: u32 = 4;
/// The highest index of a job array under Slurm's default `MaxArraySize`.
const MOST_TASKS: usize = 1_000;

/// A job array with one task for each sample, as far as tasks go. `batch` is the command's arguments without `--sample`.
pub fn batch_script(batch: Vec<OsString>, samples: &[(&str, Options)]) -> Result<Vec<u8>> {
    let mut script = format!(
        "#!/bin/bash\n\
         # Submit with: sbatch [--time, --partition and so on] THIS_FILE\n\
         # or, to fit the array to this cluster's MaxArraySize: bash THIS_FILE [the same options]\n\
         #SBATCH --job-name=boa\n\
         #SBATCH --output=boa-%A_%a.log\n\
         #SBATCH --array=1-{}\n",
        samples.len().min(MOST_TASKS)
    );
    let Resources { cpus, memory, time } =
        Resources::of(&Vec::from_iter(samples.iter().map(|it| &it.1)), samples.len().div_ceil(MOST_TASKS));
    script.extend([Some(cpus), memory, Some(time)].iter().flatten().map(|option| format!("#SBATCH {option}\n")));
    script += &format!(
        "set -euo pipefail\n\
         if [[ -z ${{SLURM_ARRAY_TASK_ID-}} ]]; then\n\
         {}\
         exec sbatch --array=\"1-$tasks\" \"$@\" \"$0\"\n\
         fi\n\
         samples=(\n",
        count_tasks(samples.len())
    );
    script.extend(samples.iter().map(|(name, _)| format!("  {}\n", quoted(name.as_ref()))));
    let command = format!("{} --sample=\"${{samples[part - 1]}}\"", boa("batch", &batch)?);
    script += &format!(")\n{}", task_body(&command, samples.len()));
    Ok(script.into())
}

/// The lines that set `$tasks`: one for each part, as far as the cluster allows.
fn count_tasks(parts: usize) -> String {
    format!(
        "tasks={}\n\
         size=$(scontrol show config 2> /dev/null | sed -n 's/^MaxArraySize *= *//p') || true\n\
         if ((${{size:-0}} > 1 && size <= tasks)); then tasks=$((size - 1)); fi\n",
        parts.min(MOST_TASKS)
    )
}

/// The lines by which an array's tasks run `command` once for each `$part` from 1 to `parts`. Where there are
/// more parts than tasks, a task runs several, and fails at the end if any did.
fn task_body(command: &str, parts: usize) -> String {
    format!(
        "# The tasks of an array that counts up from 0 or 1 share all the work. Any other picks parts by number.\n\
         first=$SLURM_ARRAY_TASK_ID stride={MOST_TASKS}\n\
         count=${{SLURM_ARRAY_TASK_COUNT:-0}} low=${{SLURM_ARRAY_TASK_MIN:-1}} high=${{SLURM_ARRAY_TASK_MAX:-1}}\n\
         if ((low <= 1 && high - low + 1 == count)); then first=$((first - low + 1)) stride=$count; fi\n\
         run() {{ \"$@\" {command}; }}\n\
         status=0\n\
         for ((part = first; 0 < part && part <= {parts}; part += stride)); do\n  \
         if ((status == 0 && part + stride > {parts})); then run exec; fi\n  \
         run || status=$?\n\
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
    let own = OwnFiles::read(root);
    let is_there = |name: &&str| root.join(name).exists();
    if let Some(name) = output::always_written(output::FILE_NAMES).filter(is_there).find(|name| !own.contains(name)) {
        return Err(not_own(&root.join(name)));
    }
    if !options.force && !options.resume && output::FILE_NAMES.iter().any(|name| is_there(name) && own.contains(name)) {
        return Err(Error::Refused(format!("{} already holds a result; add --force to replace it", root.display())));
    }
    // Each task takes the CPUs and memory that Slurm gives it, so that options to sbatch can change them.
    let running = Running { threads: None, max_memory: None, ..options.running.clone() };
    let Options { inputs, search, .. } = options.anchored();
    let find = Options { inputs, search, running: running.clone(), force: true, ..Options::default() };
    let folder = anchored(root).join(format!("overlaps-{shards}"));
    let direct = Options { running, resume: true, ..options.anchored() };
    let from_shards = Options { overlaps: vec![folder.clone()], ..direct.clone() };
    from_shards.check()?;
    let Resources { cpus, memory, time } = Resources::of(&[options], (shards as usize).div_ceil(MOST_TASKS));
    let memory = memory.unwrap_or_default();
    let find_part = format!(
        "{} --shard=\"$part/{shards}\" {}/\"$part\".paf \\\n  {}",
        boa("overlap", &[flag("if-used-by-engine", Auto(chosen(options.engine)).text())])?,
        quoted(&flag("output", &folder)),
        words(&find.arguments())
    );
    let script = format!(
        "#!/bin/bash\n\
         # Run with: bash THIS_FILE [--time, --partition and so on, for sbatch]\n\
         set -euo pipefail\n\
         {count_tasks}\
         # Your --array is for the shards alone. Slurm takes only one way of asking for memory, so yours replaces this one.\n\
         array=1-$tasks memory={memory} options=()\n\
         while (($#)); do\n  \
         case $1 in\n    \
         -a | --ar | --arr | --arra | --array) array=$2 && shift ;;\n    \
         --ar*=*) array=${{1#*=}} ;;\n    \
         -a*) array=${{1#-a}} ;;\n    \
         --mem-per-*) memory= && options+=(\"$1\") ;;\n    \
         *) options+=(\"$1\") ;;\n  \
         esac\n  \
         shift\n\
         done\n\
         unset SBATCH_ARRAY_INX\n\
         submit() {{ sbatch --job-name=\"$1\" --output=\"$1-$2.log\" {cpus} {time} $memory ${{options[@]+\"${{options[@]}}\"}} \"${{@:3}}\"; }}\n\
         submit_shards() {{\n  \
         submit boa-overlap %A_%a --parsable --array=\"$array\" <<'END'\n\
         #!/bin/bash\n\
         {}\
         END\n\
         }}\n\
         shards=$(submit_shards)\n\
         # This takes the place of your --dependency, for which the shards have waited.\n\
         submit boa-assemble %j --dependency=\"afterok:${{shards%%;*}}\" --kill-on-invalid-dep=yes <<'END'\n\
         #!/bin/bash\n\
         # The tasks write no shards for reads that boa assembles in another way.\n\
         if rmdir {} 2> /dev/null; then exec {}; fi\n\
         exec {}\n\
         END\n",
        task_body(&find_part, shards as usize),
        quoted(folder.as_os_str()),
        boa("assemble", &direct.arguments())?,
        boa("assemble", &from_shards.arguments())?,
        count_tasks = count_tasks(shards as usize),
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

/// Options of `sbatch`.
struct Resources {
    cpus: String,
    /// `None` if the user has asked for `auto`, and so leaves it to the cluster.
    memory: Option<String>,
    time: String,
}

impl Resources {
    /// Enough for the most demanding of the runs, in a task that does so many in turn.
    fn of(runs: &[&Options], in_turn: usize) -> Self {
        let cpus = runs
            .iter()
            .filter_map(|run| chosen(run.running.threads))
            .map(|threads| threads.0)
            .max()
            .unwrap_or(DEFAULT_CPUS);
        let estimates = Vec::from_iter(runs.iter().map(|run| Estimate::of(run)));
        let memory = runs
            .iter()
            .zip(&estimates)
            .filter_map(|(run, it)| run.running.max_memory.map_or(Some(Size(it.memory)), |Auto(size)| size));
        let minutes = estimates.iter().map(|it| it.minutes(cpus)).max().unwrap_or(0) * in_turn as u64;
        Self {
            cpus: format!("--cpus-per-task={cpus}"),
            memory: memory.max().map(|Size(bytes)| format!("--mem={}M", bytes.div_ceil(1 << 20))),
            time: format!("--time={minutes}"),
        }
    }
}

pub fn own_path() -> Result<std::path::PathBuf> {
    std::env::current_exe().map_err(|source| Error::Io { action: "find boa's own program".into(), source })
}

fn boa(command: &str, arguments: &[OsString]) -> Result<String> {
    Ok(words(&[&[own_path()?.into(), command.into()], arguments].concat()))
}

pub fn words(words: &[OsString]) -> String {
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

    /// The parts that a task of this array runs, and whether it succeeds. Part 7 fails.
    fn task(id: usize, array: &[usize], parts: usize) -> (Vec<usize>, bool) {
        let script = "set -euo pipefail\n".to_string() + &task_body("sh -c 'echo $0; [ $0 != 7 ]' $part", parts);
        let facts = [("ID", id), ("COUNT", array.len()), ("MIN", array[0]), ("MAX", array[array.len() - 1])];
        let variables = facts.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value.to_string()));
        let done = std::process::Command::new("bash").args(["-c", &script]).envs(variables).output().unwrap();
        (
            String::from_utf8(done.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect(),
            done.status.success(),
        )
    }

    #[test]
    fn tasks_run_every_part_once_and_report_a_failure() {
        let full = Vec::from_iter(1..=1_000);
        assert_eq!(task(1_000, &full, 1_000), (vec![1_000], true));
        assert_eq!(task(7, &full, 2_007), (vec![7, 1_007, 2_007], false));
        assert_eq!(task(8, &full, 2_007), (vec![8, 1_008], true));
        for array in [1..=1, 1..=4, 0..=4, 1..=20].map(Vec::from_iter) {
            let mut parts = Vec::from_iter(array.iter().flat_map(|&id| task(id, &array, 13).0));
            parts.sort();
            assert_eq!(parts, Vec::from_iter(1..=13), "{array:?}");
        }
    }

    #[test]
    fn an_array_with_gaps_picks_parts() {
        assert_eq!([task(1, &[1, 5], 13).0, task(5, &[5], 13).0], [[1], [5]]);
    }

    #[test]
    fn words_are_quoted_for_bash() {
        assert_eq!(quoted("a b;$(x) é".as_ref()), "'a b;$(x) é'");
        assert_eq!(quoted("it's".as_ref()), r"'it'\''s'");
        assert_eq!(quoted(OsStr::from_bytes(b"a'\nEND\\\xff")), r"$'a\'\nEND\\\xff'");
    }
}
