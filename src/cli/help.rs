//! Examples for the help texts, and the manual page.

use std::io::{self, Write};

use clap::Command;
use clap::builder::styling::Styles;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

const EXAMPLES: [(&str, &[&str]); 11] = [
    (
        "boa",
        &["assemble reads.fastq.gz -o out", "assemble -1 a_R1.fastq.gz -2 a_R2.fastq.gz -o out", "batch samples.toml"],
    ),
    (
        "assemble",
        &[
            "assemble reads.fastq.gz -o out",
            "assemble -1 a_R1.fastq.gz -2 a_R2.fastq.gz -o out",
            "assemble long.fastq.gz -1 a_R1.fastq.gz -2 a_R2.fastq.gz -o out",
        ],
    ),
    ("check", &["check assembly.fasta reads.fastq.gz -o checked"]),
    ("polish", &["polish draft.fasta long.fq.gz -1 R1.fq.gz -2 R2.fq.gz -o polished"]),
    ("batch", &["batch run_folder -o plate", "batch samples.toml", "batch samples.toml --slurm | sbatch"]),
    ("explain", &["explain out contig_1", "explain out contig_1:25,000"]),
    ("overlap", &["overlap reads.fastq.gz --shard 1/8 -o shards/1.paf"]),
    ("correct", &["correct -1 a_R1.fastq.gz -2 a_R2.fastq.gz -o corrected"]),
    ("simulate", &["simulate --random 200k:circular --preset hifi --depth 30 -o sim"]),
    ("completions", &["completions bash > ~/.local/share/bash-completion/completions/boa"]),
    ("manual", &["manual | man -l -"]),
];

const EXIT_STATUSES: [(&str, &str); 4] = [
    ("0", "Done."),
    ("1", "Bad input, a failed read or write, or too little memory."),
    ("2", "Wrong usage."),
    ("3", "The reads were valid but gave no contig."),
];

/// Puts examples at the top of each command's help.
pub fn with_examples(command: Command) -> Command {
    let style = *Styles::styled().get_header();
    let lines: String = examples(command.get_name()).map(|example| format!("  {example}\n")).collect();
    let about = if command.has_subcommands() { "{about}\n" } else { "" };
    let template = format!("{style}Examples:{style:#}\n{lines}\n{about}{{usage-heading}} {{usage}}\n\n{{all-args}}");
    command.help_template(template).mut_subcommands(with_examples)
}

/// One page for all commands, in roff.
pub fn write_manual(out: &mut dyn Write, command: Command) -> io::Result<()> {
    // The generator leaves out the text of flags that the short help hides.
    let reveal = |part: Command| part.mut_args(|flag| flag.hide_short_help(false));
    let mut command = command.disable_help_subcommand(true).mut_subcommands(reveal);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    for part in command.get_subcommands() {
        let mut roff = Roff::new();
        roff.control("SH", [&*format!("BOA {}", part.get_name().to_uppercase())]);
        roff.text([roman(part.get_about().map(ToString::to_string).unwrap_or_default())])
            .control("PP", [])
            .control("nf", []);
        examples(part.get_name()).for_each(|example| _ = roff.text([bold(example)]));
        roff.control("fi", []).to_writer(out)?;
        let mut options = Vec::new();
        Man::new(part.clone()).render_options_section(&mut options)?;
        out.write_all(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").as_bytes())?;
    }
    let mut roff = Roff::new();
    roff.control("SH", ["EXIT STATUS"]);
    for (status, meaning) in EXIT_STATUSES {
        roff.control("TP", []).text([bold(status)]).text([roman(meaning)]);
    }
    roff.to_writer(out)
}

fn examples(command: &str) -> impl Iterator<Item = String> {
    EXAMPLES
        .iter()
        .filter(move |(name, _)| *name == command)
        .flat_map(|(_, lines)| *lines)
        .map(|line| format!("boa {line}"))
}
