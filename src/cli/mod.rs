//! The command line.

use std::process::ExitCode;

/// Runs `boa` with the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::SUCCESS
}
