//! What each technology's reads are like. The figures are round values for a good, ordinary run.

use rand::RngExt;

use super::faults::Faults;
use super::kit::Kit;
use super::options::{Options, Pore};
use super::random::{Rng, scatter};
use crate::error::{Error, Result};
use crate::input::settings::Technology;

#[derive(Clone, Copy)]
pub struct Model {
    pub read_len: Lengths,
    /// `None` for single reads.
    pub insert: Option<Lengths>,
    pub errors: Errors,
    pub artefacts: Artefacts,
    pub faults: Faults,
}

#[derive(Clone, Copy)]
pub struct Lengths {
    pub mean: f64,
    spread: Spread,
}

#[derive(Clone, Copy)]
enum Spread {
    /// Even, up to this share of the mean on either side.
    Uniform(f64),
    LogNormal(f64),
}

impl Lengths {
    pub fn draw(self, rng: &mut Rng) -> usize {
        let factor = match self.spread {
            Spread::Uniform(share) => 1.0 + share * (2.0 * rng.random::<f64>() - 1.0),
            Spread::LogNormal(sigma) => scatter(rng, sigma),
        };
        (self.mean * factor).round().max(2.0) as usize
    }
}

#[derive(Clone, Copy)]
pub struct Errors {
    pub rate: f64,
    /// The rate at the 3' end over that at the 5' end. It is linear between them.
    pub ramp: f64,
    /// How much the rate's logarithm differs between reads, between stretches, and between bases.
    pub read_sigma: f64,
    pub stretch_sigma: f64,
    pub base_sigma: f64,
    /// The share of errors that change the length of a homopolymer.
    pub homopolymer_share: f64,
    /// Of the others, the shares of substitutions and of insertions. The rest are deletions.
    pub substitutions: f64,
    pub insertions: f64,
    pub best_quality: u8,
}

/// Shares of the fragments.
#[derive(Clone, Copy, Default)]
pub struct Artefacts {
    pub chimeras: f64,
    pub foldbacks: f64,
    pub junk: f64,
    /// Reads that start with the first adapter. Pairs run into theirs when the insert is short.
    pub untrimmed: f64,
    pub adapters: [&'static str; 2],
}

const TRUSEQ: [&str; 2] = ["AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"];
const NEXTERA: [&str; 2] = ["CTGTCTCTTATACACATCTCCGAGCCCACGAGAC", "CTGTCTCTTATACACATCTGACGCTGCCGACGA"];
const SMRTBELL: [&str; 2] = ["ATCTCTCTCTTTTCCTCCTCCTCCGTTGTTGTTGTTGAGAGAGAT"; 2];
const LIGATION: [&str; 2] = ["AATGTACTTCGTTCAGTTACGTATTGCT"; 2];

/// The transposase cuts at random, so many inserts are shorter than a read.
const NEXTERA_INSERT: Lengths = Lengths { mean: 330.0, spread: Spread::LogNormal(0.45) };
const MATE_PAIR_INSERT: Lengths = Lengths { mean: 3_500.0, spread: Spread::LogNormal(0.1) };
/// The pieces of a mate-pair library that miss the junction, and so are ordinary pairs.
pub const INWARD_INSERT: Lengths = Lengths { mean: 300.0, spread: Spread::LogNormal(0.2) };

/// Myers 2005: 550 to 850 bases, and independent errors that rise from 0.8% to 2.5%.
const SANGER: Model = Model {
    read_len: Lengths { mean: 700.0, spread: Spread::Uniform(150.0 / 700.0) },
    insert: Some(Lengths { mean: 3_000.0, spread: Spread::LogNormal(0.1) }),
    errors: Errors {
        rate: (0.008 + 0.025) / 2.0,
        ramp: 0.025 / 0.008,
        read_sigma: 0.0,
        stretch_sigma: 0.0,
        base_sigma: 1.0,
        homopolymer_share: 0.0,
        substitutions: 1.0 / 3.0,
        insertions: 1.0 / 3.0,
        best_quality: 60,
    },
    artefacts: Artefacts { chimeras: 0.02, foldbacks: 0.0, junk: 0.0, untrimmed: 0.0, adapters: [""; 2] },
    faults: Faults::NONE,
};

const ILLUMINA: Model = Model {
    read_len: Lengths { mean: 150.0, spread: Spread::Uniform(0.0) },
    insert: Some(Lengths { mean: 400.0, spread: Spread::LogNormal(0.3) }),
    errors: Errors {
        rate: 0.003,
        ramp: 5.0,
        read_sigma: 0.7,
        stretch_sigma: 0.0,
        base_sigma: 1.8,
        homopolymer_share: 0.005,
        substitutions: 0.99,
        insertions: 0.005,
        best_quality: 41,
    },
    artefacts: Artefacts { chimeras: 0.002, foldbacks: 0.0, junk: 0.001, untrimmed: 0.0, adapters: TRUSEQ },
    faults: Faults::NONE,
};

const HIFI: Model = Model {
    read_len: Lengths { mean: 15_000.0, spread: Spread::LogNormal(0.2) },
    insert: None,
    errors: Errors {
        rate: 0.002,
        ramp: 1.0,
        read_sigma: 0.8,
        stretch_sigma: 0.3,
        base_sigma: 2.0,
        homopolymer_share: 0.75,
        substitutions: 0.2,
        insertions: 0.45,
        best_quality: 93,
    },
    artefacts: Artefacts { chimeras: 0.002, foldbacks: 0.001, junk: 0.0, untrimmed: 0.002, adapters: SMRTBELL },
    faults: Faults::NONE,
};

const R10: Model = Model {
    read_len: Lengths { mean: 10_000.0, spread: Spread::LogNormal(0.8) },
    insert: None,
    errors: Errors {
        rate: 0.015,
        ramp: 1.0,
        read_sigma: 0.5,
        stretch_sigma: 0.8,
        base_sigma: 1.4,
        homopolymer_share: 0.25,
        substitutions: 0.45,
        insertions: 0.22,
        best_quality: 50,
    },
    artefacts: Artefacts { chimeras: 0.01, foldbacks: 0.005, junk: 0.005, untrimmed: 0.3, adapters: LIGATION },
    faults: Faults::NONE,
};

const R9: Model = Model {
    errors: Errors {
        rate: 0.065,
        read_sigma: 0.3,
        stretch_sigma: 0.5,
        base_sigma: 0.9,
        homopolymer_share: 0.2,
        best_quality: 35,
        ..R10.errors
    },
    ..R10
};

const CLR: Model = Model {
    read_len: Lengths { mean: 9_000.0, spread: Spread::LogNormal(0.6) },
    insert: None,
    errors: Errors {
        rate: 0.13,
        ramp: 1.0,
        read_sigma: 0.15,
        stretch_sigma: 0.25,
        base_sigma: 0.6,
        homopolymer_share: 0.1,
        substitutions: 0.12,
        insertions: 0.58,
        best_quality: 20,
    },
    artefacts: Artefacts { chimeras: 0.005, foldbacks: 0.01, junk: 0.01, untrimmed: 0.0, adapters: SMRTBELL },
    faults: Faults::NONE,
};

impl Model {
    pub fn new(options: &Options) -> Result<Self> {
        let mut model = match (options.preset, options.model.unwrap_or_default()) {
            (Technology::Sanger, _) => SANGER,
            (Technology::Illumina, _) => ILLUMINA,
            (Technology::Hifi, _) => HIFI,
            (Technology::Ont, Pore::R10) => R10,
            (Technology::Ont, Pore::R9) => R9,
            (Technology::Clr, _) => CLR,
        };
        let paired = options.is_paired();
        let kit = options.kits.first().copied();
        let within = |len: Option<u32>| len.is_none_or(|len| (20..=1_000_000).contains(&len));
        let mistakes = [
            (!paired && kit == Some(Kit::MatePair), "the mate-pair kit makes pairs"),
            (!paired && kit == Some(Kit::Nextera), "the nextera kit makes pairs"),
            (options.amplicon && kit == Some(Kit::MatePair), "the mate-pair kit makes no amplicons"),
            (
                options.amplicon && options.insert_size.is_some(),
                "an amplicon is its own insert, so it takes no insert size",
            ),
            (
                options.amplicon && !paired && options.read_length.is_some(),
                "single reads of an amplicon are as long as it is",
            ),
            (!(options.depth > 0.0 && options.depth.is_finite()), "the depth must be above zero"),
            (options.model.is_some() && options.preset != Technology::Ont, "only the ont preset has a choice of pore"),
            (paired && model.insert.is_none(), "only the sanger and illumina presets make pairs"),
            (!paired && options.insert_size.is_some(), "single reads have no insert size"),
            (!within(options.read_length), "the read length must lie between 20 and 1,000,000"),
            (!within(options.insert_size), "the insert size must lie between 20 and 1,000,000"),
            (
                options.error_rate.is_some_and(|rate| !(0.0..=0.3).contains(&rate)),
                "the error rate must lie between 0 and 0.3",
            ),
        ];
        if let Some((_, mistake)) = mistakes.iter().find(|mistake| mistake.0) {
            return Err(Error::Usage(mistake.to_string()));
        }
        let own_adapters = model.artefacts.adapters;
        match kit {
            Some(Kit::Nextera) => model.insert = Some(NEXTERA_INSERT),
            Some(Kit::MatePair) => model.insert = Some(MATE_PAIR_INSERT),
            _ => {}
        }
        model.read_len.mean = options.read_length.map_or(model.read_len.mean, f64::from);
        let sized = |insert: Lengths| Lengths { mean: options.insert_size.map_or(insert.mean, f64::from), ..insert };
        model.insert = model.insert.filter(|_| paired).map(sized);
        model.errors.rate = options.error_rate.unwrap_or(model.errors.rate);
        // The model of Myers 2005 has no artefacts.
        if !options.artefacts || (options.preset == Technology::Sanger && !paired) {
            model.artefacts = Artefacts::default();
        }
        model.faults = Faults::new(&options.faults);
        model.artefacts.chimeras = model.faults.chimeras.unwrap_or(model.artefacts.chimeras);
        match kit {
            Some(Kit::Nextera) => model.artefacts.adapters = NEXTERA,
            // These kits put their own adapter on every read.
            Some(Kit::Rapid | Kit::Native) => model.artefacts.untrimmed = 0.0,
            _ if model.faults.inner_adapters > 0.0 => model.artefacts.adapters = own_adapters,
            _ => {}
        }
        Ok(model)
    }
}
