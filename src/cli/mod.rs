//! The command line.

mod assemble;
mod batch;
mod check;
mod config;
mod correct;
mod estimate;
mod explain;
mod help;
mod keys;
mod laboratory;
mod logging;
mod maps;
mod options;
mod overlap;
mod session;
mod simulate;
mod simulator;
mod slurm;
mod text;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use crate::error::Result;
use crate::input::reads;
use crate::pipeline::run::{allocator, watch};

/// `EX_SOFTWARE` of sysexits.h, so that no script takes a bug for bad input.
const BUG: i32 = 70;

#[derive(clap::Parser)]
#[command(name = "boa", version, about, max_term_width = 100)]
enum Command {
    /// Assemble reads into contigs
    Assemble(Box<assemble::Assemble>),
    /// List what the reads do not bear out in any assembly
    Check(check::Check),
    /// Mend the bases of any assembly with long or short reads
    Polish(check::Check),
    /// Assemble many samples, here or through Slurm
    Batch(batch::Batch),
    /// Say why a contig ends where it does, or has a join or a base
    Explain(explain::Explain),
    /// Find the overlaps between reads, or one share of them
    Overlap(overlap::Overlap),
    /// Correct the errors in short reads
    Correct(correct::Correct),
    /// Simulate reads from a given or random genome
    Simulate(simulate::Simulate),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Manual,
}

/// Runs `boa` with the process's arguments.
pub fn main() -> ExitCode {
    allocator::tune_malloc();
    logging::start();
    report_bugs();
    let parsed = definition().try_get_matches().and_then(|matches| Command::from_arg_matches(&matches));
    let outcome = match parsed {
        Ok(command) => run(command),
        Err(message) => return show(&message),
    };
    let _held = watch::clean_up();
    outcome.inspect_err(session::report).map_or_else(|error| error.exit_status().into(), |()| ExitCode::SUCCESS)
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Assemble(command) => assemble::run(*command),
        Command::Check(command) => check::run(command, check::Goal::Check),
        Command::Polish(command) => check::run(command, check::Goal::Polish),
        Command::Batch(command) => batch::run(command),
        Command::Explain(command) => explain::run(command),
        Command::Overlap(command) => overlap::run(command),
        Command::Correct(command) => correct::run(command),
        Command::Simulate(command) => simulate::run(command),
        Command::Completions { shell } => {
            // The generator panics on a failed write, so it gets a buffer.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "boa", &mut script);
            session::print(|out| out.write_all(&script))
        }
        Command::Manual => session::print(|out| help::write_manual(out, Command::command())),
    }
}

fn definition() -> clap::Command {
    help::with_examples(Command::command())
}

/// Help, the version or a usage error, which may quote the user's text.
fn show(message: &clap::Error) -> ExitCode {
    if std::env::args_os().any(|word| word.to_string_lossy().contains(char::is_control)) && message.use_stderr() {
        let text = message.to_string();
        tracing::error!("{}", reads::printable(text.lines().next().unwrap_or_default().trim_start_matches("error: ")));
    } else {
        let _ = message.print();
    }
    (message.exit_code() as u8).into()
}

fn report_bugs() {
    std::panic::set_hook(Box::new(|panic| {
        let trace = std::backtrace::Backtrace::capture();
        let shown = trace.status() == std::backtrace::BacktraceStatus::Captured;
        let trace = if shown { format!("\n{trace}") } else { String::new() };
        logging::last_words(&format!("this is a bug in boa, not in your data; please report it: {panic}{trace}"));
        signal_hook::low_level::exit(BUG);
    }));
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_well_defined() {
        super::definition().debug_assert();
    }
}
