//! Finds the start codon of dnaA on one strand of a circle, from the protein's conserved motifs.
//!
//! One pass finds the codons for GKTH, the heart of the loop that binds ATP. Many proteins have these, so the motifs
//! that follow in DnaA must be there too. Linear time.

/// The amino acid of each codon, with the bases in the order ACGT. TGA is tryptophan, as in most Mollicutes.
const GENETIC_CODE: &[u8; 64] = b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF";

/// TAA, TAG and TGA. Most Mollicutes stop only at the first two.
const STOP_CODONS: [[u8; 3]; 3] = [[3, 0, 0], [3, 0, 2], [3, 2, 0]];
/// An open frame of this many codons is a gene, and this many bases hold enough genes to tell the code.
const GENE_CODONS: usize = 300;
const CODE_SAMPLE_BASES: usize = 100_000;
/// Reading through TGA multiplies the bases in such frames by over 2.3 in *Mycoplasma genitalium*, and by under 1.3 in
/// six bacteria that stop there, with 31 to 67% GC.
const READ_THROUGH_GAIN: f64 = 1.7;

/// GGN AAR ACN CAY at two bits a base, and the bits that all its spellings share.
const LOOP_CODONS: u32 = 0b101000_000000_000100_010001;
const LOOP_MASK: u32 = 0b111100_111101_111100_111101;
const LOOP_BASES: usize = 12;

/// The best conserved stretches after the loop, in domains III and IV, each with its usual residues. A dot is any.
const MOTIFS: [&[u8]; 7] = [
    b"YR.VD.LLIDDIQF",
    b"QEEFFHTFN.L",
    b"QI...SDRPPKEI",
    b"EDRL.SRFEWGL",
    b"I.PPD.ETR.AIL.KK",
    b"SNIRELEGAL",
    b"IG..FGGRDHTTV.HA",
];
/// The last motif ends about 800 bases after the loop.
const MOTIF_BASES: usize = 1_000;
/// Residues that often stand in for each other, and so agree.
const ALIKE: [&[u8]; 5] = [b"ILMV", b"FWY", b"DE", b"KR", b"ST"];
/// Of the motifs' 78 residues, at least 46 agree in each whole DnaA of Swiss-Prot that has the loop. After the 250 other
/// loops of eight genomes, at most 42 do.
const FEWEST_AGREEING: usize = 45;

/// The codons from the start to the loop. In 26 genomes of ten species there are 147 to 226, and actinomycetes have more.
const CODONS_BEFORE_LOOP: std::ops::RangeInclusive<usize> = 120..=450;
/// An open frame may hold a start codon by chance before the gene's own: in *Caulobacter*, 26 codons before.
const CODONS_AMONG_STARTS: usize = 30;
/// ATG, GTG and TTG, with points for how often bacteria start with each.
const START_CODONS: [([u8; 3], usize); 3] = [([0, 3, 2], 2), ([2, 3, 2], 1), ([3, 3, 2], 0)];
/// AAGGAGGT, the Shine-Dalgarno sequence, with some of which the ribosome pairs 4 to 18 bases before a start.
const RIBOSOME_SITE: [u8; 8] = [0, 0, 2, 2, 0, 2, 2, 3];
const RIBOSOME_SITE_BEFORE: std::ops::Range<usize> = 4..18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gene {
    pub start: usize,
    /// The residues that agree with the motifs.
    pub agreeing: usize,
}

/// Every dnaA that is read forward on this circle. One whose frame is broken soon after its start is left out.
pub fn genes(circle: &[u8]) -> Vec<Gene> {
    if circle.len() < 3 * CODONS_BEFORE_LOOP.start() + MOTIF_BASES {
        return Vec::new();
    }
    let gene = |at: usize| {
        let agreeing = Some(count_agreeing(&stretch(circle, at, MOTIF_BASES))).filter(|&it| it >= FEWEST_AGREEING)?;
        Some(Gene { start: start_before(circle, at, stop_codons(circle, at))?, agreeing })
    };
    loops(circle).into_iter().filter_map(gene).collect()
}

fn loops(circle: &[u8]) -> Vec<usize> {
    let shifted = |word: u32, &base: &u8| word << 2 | u32::from(base & 3);
    // Starting with the last bases finds a loop that lies across the end.
    let mut word = circle[circle.len() - LOOP_BASES..].iter().fold(0, shifted);
    let mut found = Vec::new();
    for (last, base) in circle.iter().enumerate() {
        word = shifted(word, base);
        if word & LOOP_MASK == LOOP_CODONS {
            found.push(before(circle, last + 1, LOOP_BASES));
        }
    }
    found
}

/// Any frame counts, so that a wrong indel in the consensus does not hide the gene.
fn count_agreeing(bases: &[u8]) -> usize {
    let frames = [0, 1, 2].map(|frame| Vec::from_iter(bases[frame..].chunks_exact(3).map(amino_acid).map(kind)));
    let best_fit = |motif: &[u8]| {
        let motif: Vec<u8> = motif.iter().copied().map(kind).collect();
        let agreeing = |peptide: &[u8]| peptide.iter().zip(&motif).filter(|(found, wanted)| found == wanted).count();
        frames.iter().flat_map(|protein| protein.windows(motif.len())).map(agreeing).max().unwrap_or(0)
    };
    MOTIFS.into_iter().map(best_fit).sum()
}

/// The codons at which the genes that follow this place stop.
fn stop_codons(circle: &[u8], at: usize) -> &'static [[u8; 3]] {
    let sample = stretch(circle, at, CODE_SAMPLE_BASES.min(circle.len()));
    let without_tga = &STOP_CODONS[..2];
    let gain = bases_in_genes(&sample, without_tga) as f64 / bases_in_genes(&sample, &STOP_CODONS) as f64;
    if gain > READ_THROUGH_GAIN { without_tga } else { &STOP_CODONS }
}

/// Each counts once, however many frames are open there: in a genome rich in GC, most are.
fn bases_in_genes(bases: &[u8], stops: &[[u8; 3]]) -> usize {
    let mut in_gene = vec![false; bases.len()];
    for strand in [bases, &crate::kernels::dna::reverse_complement(bases)] {
        let mut frame_starts = [0; 3];
        for (at, _) in strand.windows(3).enumerate().filter(|(_, codon)| stops.iter().any(|stop| stop == codon)) {
            let frame = std::mem::replace(&mut frame_starts[at % 3], at + 3)..at;
            if frame.len() >= 3 * GENE_CODONS {
                in_gene[frame].fill(true);
            }
        }
        in_gene.reverse();
    }
    in_gene.into_iter().filter(|&is| is).count()
}

/// Of the first few start codons in the loop's open frame, the one that a ribosome would most likely take.
fn start_before(circle: &[u8], loop_start: usize, stops: &[[u8; 3]]) -> Option<usize> {
    let place = |codons: usize| before(circle, loop_start, 3 * codons);
    let open_frame = (1..=*CODONS_BEFORE_LOOP.end())
        .map(|codons| (codons, stretch(circle, place(codons), 3)))
        .take_while(|(_, codon)| stops.iter().all(|stop| codon != stop));
    let mut starts = Vec::new();
    for (codons, codon) in open_frame.filter(|(codons, _)| CODONS_BEFORE_LOOP.contains(codons)) {
        if let Some((_, points)) = START_CODONS.iter().find(|(start, _)| codon == start) {
            starts.push((points + ribosome_pairing(circle, place(codons)), codons));
        }
    }
    let &(_, farthest) = starts.last()?;
    let (_, codons) = starts.into_iter().filter(|&(_, codons)| codons + CODONS_AMONG_STARTS >= farthest).max()?;
    Some(place(codons))
}

/// The longest piece of the ribosome's site that lies where it should.
fn ribosome_pairing(circle: &[u8], start: usize) -> usize {
    let leader = stretch(circle, before(circle, start, RIBOSOME_SITE_BEFORE.end), RIBOSOME_SITE_BEFORE.len());
    let has_piece = |&len: &usize| RIBOSOME_SITE.windows(len).any(|piece| leader.windows(len).any(|it| it == piece));
    // Two bases pair by chance nearly everywhere, so fewer are no worse.
    (3..=RIBOSOME_SITE.len()).rev().find(has_piece).unwrap_or(2)
}

fn amino_acid(codon: &[u8]) -> u8 {
    match *codon {
        [first @ 0..4, second @ 0..4, third @ 0..4] => GENETIC_CODE[usize::from(first << 4 | second << 2 | third)],
        _ => b'X',
    }
}

fn kind(residue: u8) -> u8 {
    ALIKE.iter().find(|alike| alike.contains(&residue)).map_or(residue, |alike| alike[0])
}

fn stretch(circle: &[u8], start: usize, len: usize) -> Vec<u8> {
    (start..start + len).map(|at| circle[at % circle.len()]).collect()
}

fn before(circle: &[u8], at: usize, distance: usize) -> usize {
    (at + circle.len() - distance % circle.len()) % circle.len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    const START: usize = 90;
    const LOOP: usize = START + 3 * 176;

    /// The gene of *E. coli* and random bases. A second GTG lies four codons before its start.
    fn circle() -> Vec<u8> {
        let text: String = include_str!("../../../../tests/cli/files/dnaA.fasta").lines().skip(1).collect();
        [crate::kernels::dna::from_text(text.as_bytes()), random_bases(1, 3_000)].concat()
    }

    #[test]
    fn the_start_is_found_wherever_the_circle_is_cut() {
        for cut in [0, START - 5, START, START + 1, LOOP, LOOP + 1, LOOP + 11, LOOP + 12, LOOP + 400] {
            let mut circle = circle();
            circle.rotate_left(cut);
            assert_eq!(genes(&circle), [Gene { start: before(&circle, START, cut), agreeing: 76 }], "cut at {cut}");
        }
    }

    #[test]
    fn a_frameshift_hides_the_start_only_if_it_comes_before_the_loop() {
        let without = |at: usize| {
            let mut circle = circle();
            circle.remove(at);
            Vec::from_iter(genes(&circle).iter().map(|gene| gene.start))
        };
        assert_eq!(without(LOOP + 60), [START]);
        assert!(without(LOOP - 60).is_empty());
    }

    #[test]
    fn tga_is_read_through_only_where_the_other_genes_have_it() {
        const TGA: [u8; 3] = STOP_CODONS[2];
        let starts = |tryptophan: [u8; 3]| {
            let mut circle = circle();
            circle[LOOP - 90..][..3].copy_from_slice(&TGA);
            for seed in 0..20 {
                for (rank, codon) in random_bases(seed, 1_200).chunks_exact(3).enumerate() {
                    let is_stop = STOP_CODONS.iter().any(|stop| stop == codon);
                    circle.extend(if is_stop || rank % 100 == 50 { &tryptophan } else { codon });
                }
                circle.extend(STOP_CODONS[0]);
            }
            Vec::from_iter(genes(&circle).iter().map(|gene| gene.start))
        };
        assert_eq!(starts(TGA), [START]);
        assert!(starts([3, 2, 2]).is_empty());
    }

    #[test]
    fn the_loop_alone_is_no_gene() {
        let others = [&circle()[..LOOP + 30], &random_bases(2, 3_000)].concat();
        assert!(loops(&others).contains(&LOOP) && genes(&others).is_empty());
        assert!(genes(&crate::kernels::dna::reverse_complement(&circle())).is_empty());
        assert!(genes(&[]).is_empty() && genes(&[crate::kernels::dna::UNKNOWN; 2_000]).is_empty());
    }
}
