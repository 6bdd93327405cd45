//! Records that repeat a molecule which another record already gives. Counting it twice would double its errors.

use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs::Source;
use super::names;
use super::records::Records;
use super::store::{Builder, Origin};

/// The records of BAM files that a FASTQ or FASTA file has too, as when a run is saved in both forms.
pub fn also_in_text(records: &Records, builder: &Builder) -> Vec<Origin> {
    let singles = records.inputs.groups.iter().filter(|group| matches!(group.source, Source::Single(_)));
    let (bam, text): (Vec<_>, Vec<_>) =
        singles.flat_map(|group| group.files.clone()).partition(|&file| records.is_bam(file));
    if bam.is_empty() {
        return Vec::new();
    }
    let of_files = |files: Vec<usize>| files.into_iter().flat_map(|file| records.origins(&(file..file + 1)));
    let by_name: FxHashMap<_, _> = of_files(text).map(|origin| (records.name(origin), origin)).collect();
    let bases = |origin| builder.packed(records.entry(origin)).to_codes();
    // A UUID is proof enough, even if one copy was trimmed. Other names may recur by chance.
    let is_copy = |&origin: &Origin| {
        let name = records.name(origin);
        by_name.get(name).is_some_and(|&other| names::nanopore_name(name).is_some() || bases(origin) == bases(other))
    };
    of_files(bam).filter(is_copy).collect()
}

/// The single strands that duplex reads were called from, known by those reads' names or by their own tag.
/// Where no duplex read is given they are all that there is, and stay.
pub fn duplex_parents(records: &Records) -> Vec<Origin> {
    if !records.batches.iter().any(|batch| batch.has_duplex) {
        return Vec::new();
    }
    let all = || records.origins(&records.all_files());
    let named: FxHashSet<_> =
        all().filter_map(|origin| names::duplex_parents(records.header(origin))).flatten().collect();
    let is_tagged =
        |origin: Origin| records.batches[origin.batch as usize].tagged_parents.binary_search(&origin.slot).is_ok();
    let is_named = |origin| names::nanopore_name(records.header(origin)).is_some_and(|name| named.contains(name));
    all().filter(|&origin| is_tagged(origin) || is_named(origin)).collect()
}
