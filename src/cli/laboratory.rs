//! What a laboratory asks beside the assembly: its options, and the files that they name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Args;

use super::maps;
use super::values::{CutPlace, GenomeSize, Junction, Label, Prefix, Tag, Value};
use crate::error::{Error, Result};
use crate::finish::expected::Map;
use crate::input::molecule;
use crate::input::reads::{self, ReadStore, RunFolder, Source};
use crate::input::settings::NamedEnd;
use crate::output::NamedReads;

const CHECKING: &str = "Checking a sample";
const FINISHING: &str = "Finishing and submitting";

#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Laboratory {
    /// Leave out the reads of this host, control or vector, unless the sample shares them; repeatable
    #[arg(long, value_name = "FILE.fasta", help_heading = "Input", hide_short_help = true)]
    pub exclude: Vec<PathBuf>,
    /// The sample's name in reports and tables [default: the folder's]
    #[arg(long, value_parser = Label::parse, help_heading = "Output", hide_short_help = true)]
    pub name: Option<Label>,
    /// Also write where each read went, and the reads that nothing explains
    #[arg(long, help_heading = "Output", hide_short_help = true)]
    pub write_reads: bool,
    /// FASTA or GenBank map of what the sample should be; it changes no base of the result
    #[arg(long, value_name = "FILE", help_heading = CHECKING, hide_short_help = true)]
    pub expect: Option<PathBuf>,
    /// The size that the genome should have, such as 4.6M; it changes only the grade
    #[arg(long, value_name = "SIZE", value_parser = GenomeSize::parse, help_heading = CHECKING, hide_short_help = true)]
    pub expect_size: Option<GenomeSize>,
    /// The sample should be empty, and passes only if it gives no contig
    #[arg(long, help_heading = CHECKING, hide_short_help = true)]
    pub negative_control: bool,
    /// Join two contig ends, such as contig_1:end,contig_2:start; repeatable
    #[arg(long, value_name = "END,END", value_parser = Junction::parse, help_heading = FINISHING, hide_short_help = true)]
    pub join: Vec<Junction>,
    /// Cut a contig after this base, such as contig_1:5000; repeatable
    #[arg(long, value_name = "CONTIG:POSITION", value_parser = CutPlace::parse)]
    #[arg(help_heading = FINISHING, hide_short_help = true)]
    pub cut: Vec<CutPlace>,
    /// Genes; a circle that has one starts there
    #[arg(long, value_name = "FILE.fasta", help_heading = FINISHING, hide_short_help = true)]
    pub start: Option<PathBuf>,
    /// Put this before each sequence's name
    #[arg(long, value_name = "TEXT", value_parser = Prefix::parse, help_heading = FINISHING, hide_short_help = true)]
    pub prefix: Option<Prefix>,
    /// Also write submission.fasta, with this organism in its headers
    #[arg(long, value_name = "TEXT", value_parser = Tag::parse, help_heading = FINISHING, hide_short_help = true)]
    pub organism: Option<Tag>,
}

/// The content of the small files.
#[derive(Default)]
pub struct Given {
    pub maps: Option<Vec<Map>>,
    pub start_genes: Vec<Vec<u8>>,
}

impl Laboratory {
    /// Finds options that contradict each other.
    pub fn check(&self) -> Result<()> {
        let ends = Vec::from_iter(self.join.iter().flat_map(|junction| &junction.0));
        let place = |end: &NamedEnd| (end.contig, end.at_end);
        if let Some(rank) =
            (1..ends.len()).find(|&rank| ends[..rank].iter().any(|it| place(&it.1) == place(&ends[rank].1)))
        {
            return Err(Error::Usage(format!("--join {}: an end can be joined only once", self.join[rank / 2].text())));
        }
        let own = self.prefix.as_ref().map_or("", |prefix| &prefix.0);
        let mut prefixes = ends.iter().map(|end| &end.0).chain(self.cut.iter().map(|cut| &cut.0));
        if let Some(other) = prefixes.find(|prefix| !prefix.is_empty() && *prefix != own) {
            return Err(Error::Usage(format!(
                "--join or --cut names {other}contig_N, but the contigs of this run are {own}contig_N"
            )));
        }
        if self.negative_control && (self.expect.is_some() || self.expect_size.is_some()) {
            return Err(Error::Usage(
                "a negative control should be empty, so it takes no --expect or --expect-size".into(),
            ));
        }
        Ok(())
    }

    /// For each flag that is set, the files that it stands for. They are read more than once.
    pub fn files(&self) -> Result<Vec<Vec<PathBuf>>> {
        let listed = |paths: &[PathBuf]| {
            let files = reads::files(&Vec::from_iter(paths.iter().cloned().map(Source::Single)))?;
            match files.iter().find(|path| !path.is_file()) {
                Some(pipe) => Err(Error::input(pipe, "", "this must be a file, and not a pipe")),
                None => Ok(files),
            }
        };
        [&self.exclude[..], self.expect.as_slice(), self.start.as_slice()]
            .into_iter()
            .filter(|it| !it.is_empty())
            .map(listed)
            .collect()
    }

    /// This comes before the run has its threads, and so must not start them.
    pub fn read(&self) -> Result<Given> {
        if self.expect.is_none() && self.start.is_none() {
            return Ok(Given::default());
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let no_thread = |cause| Error::Io { action: "start a thread".into(), source: std::io::Error::other(cause) };
        pool.map_err(no_thread)?.install(|| self.read_files())
    }

    fn read_files(&self) -> Result<Given> {
        let genes = self.start.as_deref().map(|path| molecule::load(path, None)).transpose()?;
        Ok(Given {
            maps: self.expect.as_deref().map(maps::read).transpose()?,
            start_genes: genes.into_iter().flatten().map(|gene| gene.bases).collect(),
        })
    }

    /// Those results that the options ask for.
    pub fn result_names(&self) -> impl Iterator<Item = &'static str> {
        let wanted: [(bool, &[&str]); 3] = [
            (self.expect.is_some(), &["expected.fasta", "differences.vcf"]),
            (self.write_reads, &["reads.tsv.gz", "unexplained.fastq.gz"]),
            (self.organism.is_some(), &["submission.fasta"]),
        ];
        wanted.into_iter().filter(|it| it.0).flat_map(|it| it.1).copied()
    }
}

/// Each file or library that was named is a sample. In a folder, the files of one sample go together, and so do all
/// those of none.
pub fn samples(sources: &[Source], reads: &ReadStore) -> Result<Vec<NamedReads>> {
    let mut owners = HashMap::new();
    for source in sources {
        let (Source::Single(path) | Source::Paired(path, _) | Source::Interleaved(path)) = source;
        for file in path.is_dir().then(|| RunFolder::read(path)).transpose()?.into_iter().flat_map(|it| it.files) {
            owners.insert(file.path, file.sample.map_or(path.clone(), |sample| path.join(sample)));
        }
    }
    let mut samples: Vec<(PathBuf, Vec<_>)> = Vec::new();
    for (path, ids) in reads.sources() {
        let owner = owners.get(&path).unwrap_or(&path);
        match samples.iter_mut().rfind(|(known, _)| known == owner) {
            Some((_, known)) => known.push(ids),
            None => samples.push((owner.clone(), vec![ids])),
        }
    }
    let last_part = |path: &Path| path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    let are_distinct =
        std::collections::HashSet::<_>::from_iter(samples.iter().map(|it| last_part(&it.0))).len() == samples.len();
    let name = |path: &Path| if are_distinct { last_part(path) } else { path.display().to_string() };
    Ok(samples.into_iter().map(|(path, reads)| NamedReads { name: name(&path), reads }).collect())
}
