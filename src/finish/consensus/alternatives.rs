//! What long reads say of another spelling of a place, beside the one that the draft has now.

use std::ops::Range;

use super::edit::Edit;
use super::hmm::WindowReads;
use super::pileup::Pileup;
use super::proof::{Case, Kind};
use super::row::Row;
use super::run_lengths::Calls;
use super::tandem::tandem_repeat;
use super::window::{FEWEST_CALLS, FLANK, LONGEST_WINDOW, Models};
use crate::kernels::simd::Level;

/// A read may be chimeric, of another copy or in a burst of errors, so none is taken to be surer than this.
const LEAST_FIT: f64 = 1e-3;

/// The case of the spelling that `edit` would give.
pub fn hear(pileup: &Pileup, edit: &Edit, models: &Models) -> Case {
    let kind = Kind::of(pileup.draft.bases(), edit);
    if let Some(fits) = (kind == Kind::Slip).then(|| fits_of_strands(pileup, edit, models)).flatten() {
        return Case::new(kind, fits.into_iter().zip([false, true]));
    }
    let window = window_of(pileup, &edit.range);
    let stretches: Vec<_> = pileup.rows.iter().filter_map(|row| Some((row, row.facing(&window)?))).collect();
    let spelled = |range: Range<u32>| Vec::from_iter(range.map(|at| pileup.base(at)));
    let with =
        |bases: &[u8]| [&spelled(window.start..edit.range.start), bases, &spelled(edit.range.end..window.end)].concat();
    let other = match kind {
        Kind::Unknown if edit.range.len() == 1 && edit.bases.len() == 1 => {
            with(&[second_choice(pileup, edit.range.start)])
        }
        Kind::Unknown => return Case::new(kind, stretches.iter().map(|(row, _)| (LEAST_FIT, row.reverse))),
        _ => with(&edit.bases),
    };
    Case::new(kind, fits(&stretches, [&other, &spelled(window.clone())], models, pileup.error_rate))
}

/// The place with any tandem repeats that it touches, and flanks that end with whole homopolymers.
fn window_of(pileup: &Pileup, place: &Range<u32>) -> Range<u32> {
    let (bases, last) = (pileup.draft.bases(), pileup.seen.end - 1);
    let start = tandem_repeat(bases, place.start.min(last), 2).start.saturating_sub(FLANK).max(pileup.seen.start);
    let end = last.min(tandem_repeat(bases, place.end.min(last), 2).end + FLANK - 1);
    pileup.run(start).start..pileup.run(end).end
}

fn second_choice(pileup: &Pileup, at: u32) -> u8 {
    let others = (0..4).filter(|&base| base != pileup.base(at));
    others.max_by_key(|&base| pileup.column(at).changes[usize::from(base)]).unwrap_or(0)
}

/// How well each read fits the first spelling rather than the second, with its strand.
fn fits(stretches: &[(&Row, Range<u32>)], spellings: [&[u8]; 2], models: &Models, error_rate: f64) -> Vec<(f64, bool)> {
    let longest = stretches.iter().map(|(_, query)| query.len()).chain(spellings.map(<[u8]>::len)).max();
    let fits: Vec<f64> = if longest.is_some_and(|len| len > LONGEST_WINDOW) {
        // Too long for the HMM, so each edit counts as one error.
        let fit = |(row, query): &(&Row, Range<u32>)| {
            let read = row.spell(query.clone());
            let [first, second] = spellings.map(|bases| bio::alignment::distance::simd::levenshtein(&read, bases));
            1.0 / (1.0 + libm::pow(error_rate, f64::from(second) - f64::from(first)))
        };
        stretches.iter().map(fit).collect()
    } else {
        let mut reads = WindowReads::new(stretches, &models.bases);
        let [first, second] = spellings.map(|bases| reads.chance_of_each(Level::best(), bases, &models.bases));
        first.into_iter().zip(second).map(|(first, second)| first / (first + second)).collect()
    };
    fits.into_iter()
        .zip(stretches)
        .map(|(fit, (row, _))| (fit.clamp(LEAST_FIT, 1.0 - LEAST_FIT), row.reverse))
        .collect()
}

/// Nanopore reads shorten a homopolymer together, so all those of a strand count as one, by the model of such runs.
fn fits_of_strands(pileup: &Pileup, edit: &Edit, models: &Models) -> Option<[f64; 2]> {
    let (model, Range { start, end }) = (models.runs.as_ref()?, edit.range.clone());
    let base = edit.bases.first().copied().unwrap_or_else(|| pileup.base(start));
    let is_in_run = |&at: &u32| pileup.seen.contains(&at) && pileup.base(at) == base;
    let run = pileup.run([start, start.wrapping_sub(1)].into_iter().find(is_in_run)?);
    let is_length_alone = end <= run.end && edit.bases.iter().all(|&other| other == base);
    let calls = Calls::at(pileup, &run).filter(|calls| is_length_alone && calls.reads() >= FEWEST_CALLS)?;
    let (other, own) =
        (model.chances(&calls, run.len() + edit.bases.len() - edit.range.len())?, model.chances(&calls, run.len())?);
    Some([0, 1].map(|strand| other[strand] / (other[strand] + own[strand])))
}
