//! All matrices, and what they say of two reads that overlap.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::matrix::{AlleleMatrix, Row, Tally};
use crate::front::matches::Match;
use crate::input::reads::ReadId;
use crate::input::tuning::Tuning;
use crate::kernels::parallel::READS_PER_TASK;
use crate::kernels::{chunked, parallel};

#[derive(Default, Serialize, Deserialize)]
pub struct Alleles {
    #[serde(with = "chunked")]
    matrices: Vec<AlleleMatrix>,
    /// For each read, its rows in order: the matrix's rank, and the row's.
    #[serde(with = "chunked")]
    rows: Vec<Vec<(u32, u32)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    SameCopy,
    OtherCopy,
    /// Some of the overlap is in no matrix that could tell.
    Unknown,
}

/// A stretch of a reference on which both reads of an overlap lie, the way that the overlap has them.
struct Meeting<'a> {
    matrix: &'a AlleleMatrix,
    rows: [&'a Row; 2],
    /// Where it is on the overlap's target.
    stretch: Range<u32>,
}

impl Alleles {
    pub fn new(reads: usize) -> Self {
        Self { matrices: Vec::new(), rows: vec![Vec::new(); reads] }
    }

    pub(super) fn add(&mut self, matrices: Vec<AlleleMatrix>) {
        let known = self.matrices.len();
        let places = matrices.par_iter().enumerate().flat_map_iter(|(number, matrix)| {
            (0..).zip(&matrix.rows).map(move |(rank, row)| (row.found.query.index(), ((known + number) as u32, rank)))
        });
        let mut places = parallel::collect(places);
        places.par_sort_unstable();
        self.rows.par_chunks_mut(READS_PER_TASK).enumerate().for_each(|(task, rows)| {
            let before = |task: usize| places.partition_point(|&(read, _)| read < task * READS_PER_TASK);
            places[before(task)..before(task + 1)]
                .iter()
                .for_each(|&(read, place)| rows[read % READS_PER_TASK].push(place));
        });
        self.matrices.extend(matrices);
    }

    pub fn matrices(&self) -> usize {
        self.matrices.len()
    }

    /// Whether the read has a row in a matrix of this rank or later.
    pub(super) fn is_in_matrix_since(&self, read: ReadId, rank: usize) -> bool {
        self.rows[read.index()].last().is_some_and(|&(matrix, _)| matrix as usize >= rank)
    }

    /// Whether the read lies over a site.
    pub fn has_sites(&self, read: ReadId) -> bool {
        self.rows[read.index()].iter().any(|&place| {
            let (matrix, Row { found, .. }) = self.row(place);
            !matrix.sites_in(found.target_start..found.target_end).is_empty()
        })
    }

    /// The bases at which the reads of an overlap are known to differ.
    pub fn differences(&self, found: &Match, tuning: &Tuning) -> u32 {
        self.compare(found, tuning).0.differences()
    }

    pub(super) fn judge(&self, found: &Match, tuning: &Tuning) -> Verdict {
        match self.compare(found, tuning) {
            (tally, _) if tally.parts(tuning) => Verdict::OtherCopy,
            (_, compared) if compared + tuning.end_slack >= found.target_len() => Verdict::SameCopy,
            _ => Verdict::Unknown,
        }
    }

    /// The tally of an overlap, and the bases of it that were compared. Tables overlap, so each place is
    /// taken from one.
    fn compare(&self, found: &Match, tuning: &Tuning) -> (Tally, u32) {
        let mut meetings = Vec::new();
        for meeting in self.meetings(found, tuning) {
            let len = meeting.stretch.len() as u32;
            if len + tuning.end_slack < found.target_len() {
                meetings.push(meeting);
            } else if let Some(tally) = meeting.tally(meeting.stretch.clone(), tuning) {
                return (tally, len);
            }
        }
        meetings.sort_by_key(|meeting| meeting.stretch.start);
        let (mut sum, mut compared, mut done) = (Tally::default(), 0, 0);
        for meeting in meetings {
            let new = meeting.stretch.start.max(done)..meeting.stretch.end;
            if let Some(tally) = meeting.tally(new.clone(), tuning) {
                sum += tally;
                (compared, done) = (compared + new.len() as u32, new.end);
            }
        }
        (sum, compared)
    }

    fn meetings<'a>(&'a self, found: &'a Match, tuning: &'a Tuning) -> impl Iterator<Item = Meeting<'a>> {
        let mut of_query = &self.rows[found.query.index()][..];
        self.rows[found.target.index()].iter().flat_map(move |&place| {
            of_query = &of_query[of_query.iter().take_while(|other| other.0 < place.0).count()..];
            let (matrix, row) = self.row(place);
            let in_same_matrix = of_query.iter().take_while(move |other| other.0 == place.0);
            in_same_matrix.filter_map(move |&other| Meeting::new(matrix, [row, self.row(other).1], found, tuning))
        })
    }

    fn row(&self, (matrix, row): (u32, u32)) -> (&AlleleMatrix, &Row) {
        let matrix = &self.matrices[matrix as usize];
        (matrix, &matrix.rows[row as usize])
    }
}

impl Drop for Alleles {
    fn drop(&mut self) {
        parallel::free(std::mem::take(&mut self.matrices));
        parallel::free(std::mem::take(&mut self.rows));
    }
}

impl<'a> Meeting<'a> {
    /// `rows` are of the overlap's target and query. In a tandem repeat, two reads overlap in several ways,
    /// and a pair of rows speaks of one.
    fn new(matrix: &'a AlleleMatrix, rows: [&'a Row; 2], found: &Match, tuning: &Tuning) -> Option<Self> {
        let [one, other] = rows.map(|row| &row.found);
        let (start, end) = (one.target_start.max(other.target_start), one.target_end.min(other.target_end));
        let is_of_use = matrix.is_complete || rows[0].is_same_copy || rows[1].is_same_copy;
        if !is_of_use || start >= end || (one.reverse != other.reverse) != found.reverse {
            return None;
        }
        let middle = start.midpoint(end);
        let slip = found.query_at(one.query_at(middle)).abs_diff(other.query_at(middle));
        let on_target = one.query_stretch(start..end);
        let stretch = on_target.start.max(found.target_start)..on_target.end.min(found.target_end);
        (slip <= tuning.tolerance(found.target_len())).then_some(Self { matrix, rows, stretch })
    }

    /// The tally over a stretch of the overlap's target, if this matrix can be trusted with it. Two reads
    /// that are both foreign to the reference may align to it in different ways, so it can clear them, but
    /// not part them.
    fn tally(&self, stretch: Range<u32>, tuning: &Tuning) -> Option<Tally> {
        if stretch.is_empty() {
            return None;
        }
        let [one, other] = self.rows;
        let tally = self.matrix.tally(one, other, one.found.mirrored().query_stretch(stretch), tuning);
        (one.is_same_copy || other.is_same_copy || tally.is_clean(tuning)).then_some(tally)
    }
}
