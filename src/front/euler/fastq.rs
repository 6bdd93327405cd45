//! Writes the corrected reads of one input file.

use std::io::{self, Write};

use super::corrected::Corrected;
use super::placement::{Verdict, judge};
use super::spectral::Alignment;
use crate::input::reads::{ReadStore, Record};
use crate::kernels::dna::{self, Packed};
use crate::kernels::parallel;

/// Phred 20, for a base that the graph supplied and for reads that came without qualities. Such a
/// base is wrong far less often, but the user's next tool should still prefer what was measured.
const ASSUMED_QUALITY: u8 = b'5';

impl Corrected {
    /// Every record of the file with this rank, in its place. A read that was set aside is written
    /// as it came, less any adapter or poly-G tail. The reads must have been loaded verbatim.
    pub fn write_fastq(&self, reads: &ReadStore, file: usize, sink: &mut dyn Write) -> io::Result<()> {
        parallel::write_records(sink, reads.records(file), |alignment, record, text| {
            self.format(reads, record, alignment, text);
            Ok(())
        })
    }

    fn format(&self, reads: &ReadStore, record: &Record, alignment: &mut Alignment, text: &mut Vec<u8>) {
        let mut bases = record.codes();
        let mut qualities = record.qualities.map_or_else(|| vec![ASSUMED_QUALITY; bases.len()], <[u8]>::to_vec);
        if let Some(read) = record.read {
            let len = self.lengths[read.index()] as usize;
            bases.truncate(len);
            qualities.truncate(len);
            let sequence = Packed::new(reads.seq(read).bytes(), len);
            alignment.align(&self.graph.indexed, sequence);
            if judge(&self.graph.indexed, alignment, len).0 == Verdict::Placed {
                let (old_bases, old_qualities) = (std::mem::take(&mut bases), std::mem::take(&mut qualities));
                alignment.spell(sequence, |base, at| {
                    let undecided = old_bases[at] == dna::UNKNOWN && !alignment.covers(at);
                    bases.push(if undecided { dna::UNKNOWN } else { base });
                    qualities.push(if undecided || base == old_bases[at] {
                        old_qualities[at]
                    } else {
                        ASSUMED_QUALITY
                    });
                });
            }
        }
        for part in [b"@", record.header, b"\n", &dna::to_text(&bases), b"\n+\n", &qualities, b"\n"] {
            text.extend_from_slice(part);
        }
    }
}
