//! `boa simulate`.

use std::path::PathBuf;

use super::options::Running;
use super::simulator::{self, Fault, Genome, Kit, Pore, Replicon, Sample};
use super::values::{Choice, Count, ErrorRate, Parsed, Value, choice};
use super::{logging, session};
use crate::error::Result;
use crate::input::ownership::Owner;
use crate::input::settings::Technology;
use crate::pipeline::run::{Folder, watch};

type Length = Count<1, 1_000_000_000>;

type Ploidy = Count<2, { crate::finish::phase::MOST_COPIES as u32 }>;

/// Twice that of the most varied animals, such as sea squirts.
const MAX_HETEROZYGOSITY: f64 = 0.1;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true))]
#[command(
    override_usage = "boa simulate [OPTIONS] <--genome FASTA|--random LENGTH>\n              --preset P --depth X -o DIR"
)]
pub struct Simulate {
    /// Molecules; headers may say circular=true and copies=N
    #[arg(long, value_name = "FASTA", group = "source")]
    genome: Option<PathBuf>,
    /// Random molecules: LENGTH[:circular|linear[:COPIES]],...
    #[arg(long, value_name = "LENGTH", group = "source", value_delimiter = ',')]
    random: Vec<Replicon>,
    /// Technology: sanger, illumina, hifi, ont or clr
    #[arg(long, value_name = "P", value_parser = choice::<Technology, Technology>(), ignore_case = true, hide_possible_values = true)]
    preset: Technology,
    /// Reads over each base of a single-copy molecule
    #[arg(long, value_name = "X", value_parser = depth)]
    depth: f64,
    /// The same seed gives the same files
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Folder for the reads and reference.fasta
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    output: PathBuf,
    /// Replace earlier reads in DIR
    #[arg(long)]
    force: bool,
    /// Write plain FASTQ
    #[arg(long, hide_short_help = true)]
    no_gzip: bool,
    #[command(flatten)]
    model: Model,
    #[command(flatten)]
    library: Library,
    #[command(flatten)]
    diploid: Diploid,
    #[command(flatten)]
    running: Running,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Read model (the preset's unless set)")]
struct Model {
    /// Nanopore chemistry
    #[arg(long, value_parser = choice::<Pore, Pore>(), ignore_case = true, hide_short_help = true)]
    pore: Option<Pore>,
    /// Read both ends of each insert
    #[arg(long, conflicts_with = "single", hide_short_help = true)]
    paired: bool,
    /// Read one end only
    #[arg(long, hide_short_help = true)]
    single: bool,
    /// Mean read length
    #[arg(long, value_name = "N", value_parser = Length::parse, hide_short_help = true)]
    read_length: Option<Length>,
    /// Mean insert length of pairs
    #[arg(long, value_name = "N", value_parser = Length::parse, hide_short_help = true)]
    insert_size: Option<Length>,
    /// Mean errors a base
    #[arg(long, value_name = "E", value_parser = ErrorRate::parse, hide_short_help = true)]
    error_rate: Option<ErrorRate>,
    /// Leave out chimeras, adapters and other artefacts
    #[arg(long, hide_short_help = true)]
    no_artefacts: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Real libraries")]
struct Library {
    /// Library kit; one for each technology
    #[arg(long, value_parser = choice::<Kit, Kit>(), value_delimiter = ',', ignore_case = true, hide_short_help = true)]
    kit: Vec<Kit>,
    #[arg(long, value_name = "NAME[=SHARE]", value_delimiter = ',', help = Fault::help(), hide_short_help = true)]
    faults: Vec<Fault>,
    /// Every fragment is a whole molecule
    #[arg(long, hide_short_help = true)]
    amplicon: bool,
    /// Beside the long reads, also write Illumina pairs of this depth
    #[arg(long, value_name = "X", value_parser = depth, hide_short_help = true)]
    short_depth: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Haplotypes (depths are of each haplotype)")]
struct Diploid {
    /// Add a second haplotype with this share of variants, such as 0.001
    #[arg(long, value_name = "H", value_parser = heterozygosity, hide_short_help = true)]
    heterozygosity: Option<f64>,
    /// Make this many haplotypes, from 2 to 6
    #[arg(long, value_name = "N", value_parser = Ploidy::parse, requires = "heterozygosity", hide_short_help = true)]
    #[arg(conflicts_with = "parent_depth")]
    ploidy: Option<Ploidy>,
    /// Make the last molecule an X, whose partner Y has only its first quarter
    #[arg(long, requires = "heterozygosity", hide_short_help = true)]
    sex_chromosomes: bool,
    /// Also write Illumina reads of each parent
    #[arg(long, value_name = "X", value_parser = depth, requires = "heterozygosity", hide_short_help = true)]
    parent_depth: Option<f64>,
    /// Also write Hi-C pairs
    #[arg(long, value_name = "X", value_parser = depth, requires = "heterozygosity", hide_short_help = true)]
    hic_depth: Option<f64>,
}

impl Choice for Kit {
    const NAMES: &[(&str, Self)] = Kit::NAMES;
}

impl Choice for Pore {
    const NAMES: &[(&str, Self)] = &[("r10", Self::R10), ("r9", Self::R9)];
}

pub fn run(command: Simulate) -> Result<()> {
    logging::set_detail(&command.running);
    watch::stop_on_signals("no file was written")?;
    session::start(&command.running)?;
    let Simulate { preset, depth, seed, model, library, .. } = command;
    let Diploid { heterozygosity, ploidy, sex_chromosomes: has_sex_chromosomes, parent_depth, hic_depth } =
        command.diploid;
    let ploidy = ploidy.map_or(2, |ploidy| ploidy.0 as usize);
    let options = simulator::Options {
        preset,
        depth,
        seed,
        model: model.pore,
        paired: (model.paired || model.single).then_some(model.paired),
        read_length: model.read_length.map(|length| length.0),
        insert_size: model.insert_size.map(|length| length.0),
        error_rate: model.error_rate.map(|rate| rate.0),
        artefacts: !model.no_artefacts,
        gzip: !command.no_gzip,
        kits: library.kit,
        faults: library.faults,
        amplicon: library.amplicon,
        short_depth: library.short_depth,
        diploid: heterozygosity.map(|heterozygosity| simulator::Diploid {
            heterozygosity,
            ploidy,
            has_sex_chromosomes,
            parent_depth,
            hic_depth,
        }),
    };
    let genome = command.genome.as_deref().map_or_else(|| Ok(Genome::random(&command.random, seed)), Genome::read)?;
    let sample = Sample::new(genome, &options);
    let files = simulator::files(&sample, &options)?;
    let folder = Folder::lock(&command.output, Owner::Simulate, &simulator::file_names(), command.genome.as_slice())?;
    if !command.force {
        folder.require_no_result()?;
    }
    let names: Vec<_> = files.iter().map(|file| file.0).collect();
    folder.reserve(names.iter().copied())?;
    files.into_iter().try_for_each(|(name, writer)| folder.prepare(name, writer))?;
    folder.commit(|_| Ok(()))?;
    session::close(&names.join(", "), &command.output);
    Ok(())
}

fn depth(text: &str) -> Parsed<f64> {
    let depth = text.trim_end_matches(['x', 'X', '×']).parse::<f64>().ok();
    depth
        .filter(|depth| depth.is_finite() && *depth > 0.0)
        .ok_or_else(|| "expected a number above 0, such as 30".into())
}

fn heterozygosity(text: &str) -> Parsed<f64> {
    let share = text.parse().ok().filter(|share| (0.0..=MAX_HETEROZYGOSITY).contains(share));
    share.ok_or_else(|| format!("expected a share from 0 to {MAX_HETEROZYGOSITY}, such as 0.001 for 0.1%"))
}
