//! Convex, piecewise linear costs on a range of integers.

/// A run of units that each cost the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Piece {
    pub width: i64,
    pub slope: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Curve {
    least: i64,
    /// In order of rising slope.
    pieces: Vec<Piece>,
}

impl Curve {
    /// More traversals than any edge has.
    pub const UNLIMITED: i64 = 1 << 20;

    /// Dearer than any other way round.
    const PROHIBITIVE: i64 = 1 << 32;

    /// The slopes must not fall.
    pub fn new(least: i64, pieces: impl IntoIterator<Item = Piece>) -> Self {
        let mut merged: Vec<Piece> = Vec::new();
        for piece in pieces.into_iter().filter(|piece| piece.width > 0) {
            match merged.last_mut() {
                Some(last) if last.slope == piece.slope => last.width += piece.width,
                _ => merged.push(piece),
            }
        }
        debug_assert!(merged.is_sorted_by_key(|piece| piece.slope));
        Self { least, pieces: merged }
    }

    pub fn fixed(count: i64) -> Self {
        Self::new(count, [])
    }

    /// `slope` for each unit away from zero, on either side.
    pub fn absolute(slope: i64) -> Self {
        let width = Self::UNLIMITED * Self::UNLIMITED;
        Self::new(-width, [Piece { width, slope: -slope }, Piece { width, slope }])
    }

    pub fn least(&self) -> i64 {
        self.least
    }

    pub fn most(&self) -> i64 {
        self.least + self.pieces.iter().map(|piece| piece.width).sum::<i64>()
    }

    /// The lowest count at which the cost is least.
    pub fn cheapest(&self) -> i64 {
        self.least + self.pieces.iter().filter(|piece| piece.slope < 0).map(|piece| piece.width).sum::<i64>()
    }

    /// What this count costs more than the cheapest.
    pub fn cost(&self, count: i64) -> i64 {
        let paid = |(start, Piece { width, slope })| {
            let used = i64::clamp(count - start, 0, width);
            slope * if slope < 0 { used - width } else { used }
        };
        self.placed_pieces().map(paid).sum()
    }

    /// What is left of the piece that leads up from this count.
    pub fn above(&self, count: i64) -> Option<Piece> {
        let (start, piece) = self.placed_pieces().find(|(start, piece)| count < start + piece.width)?;
        Some(Piece { width: start + piece.width - count, ..piece })
    }

    /// What is left of the piece that leads down from this count.
    pub fn below(&self, count: i64) -> Option<Piece> {
        let (start, piece) = self.placed_pieces().take_while(|&(start, _)| start < count).last()?;
        Some(Piece { width: count - start, ..piece })
    }

    /// The curve of `sign` times the count.
    pub fn signed(&self, sign: i64) -> Self {
        let mirrored = self.pieces.iter().rev().map(|&piece| Piece { slope: -piece.slope, ..piece });
        if sign > 0 { self.clone() } else { Self::new(-self.most(), mirrored) }
    }

    /// The sum of two curves, where both are defined.
    pub fn plus(&self, other: &Self) -> Self {
        let least = self.least.max(other.least);
        let (mut count, mut pieces) = (least, Vec::new());
        while let (Some(one), Some(two)) = (self.above(count), other.above(count)) {
            let width = one.width.min(two.width);
            pieces.push(Piece { width, slope: one.slope + two.slope });
            count += width;
        }
        Self::new(least, pieces)
    }

    /// The cheapest way to share a count between two curves, with no slope steeper than `limit`.
    pub fn shared_with(&self, other: &Self, limit: i64) -> Self {
        let mut pieces = [&self.pieces[..], &other.pieces].concat();
        pieces.iter_mut().for_each(|piece| piece.slope = piece.slope.clamp(-limit, limit));
        pieces.sort_by_key(|piece| piece.slope);
        Self::new(self.least + other.least, pieces)
    }

    pub fn shifted(&self, by: i64) -> Self {
        Self { least: self.least + by, pieces: self.pieces.clone() }
    }

    /// Lower counts stay feasible, but no optimum has one.
    pub fn at_least(&self, count: i64) -> Self {
        self.bent(count, [-Self::PROHIBITIVE, 0])
    }

    /// The same for higher counts.
    pub fn at_most(&self, count: i64) -> Self {
        self.bent(count, [0, Self::PROHIBITIVE])
    }

    /// Adds one slope below this count, and another above it.
    fn bent(&self, count: i64, [below, above]: [i64; 2]) -> Self {
        let pieces =
            [Piece { width: count - self.least, slope: below }, Piece { width: self.most() - count, slope: above }];
        self.plus(&Self::new(self.least, pieces))
    }

    /// The curve without its pieces of slope `limit` or steeper.
    pub fn gentler_than(&self, limit: i64) -> Self {
        let steep = self.pieces.iter().filter(|piece| piece.slope <= -limit).map(|piece| piece.width);
        Self::new(
            self.least + steep.sum::<i64>(),
            self.pieces.iter().copied().filter(|piece| piece.slope.abs() < limit),
        )
    }

    /// Each piece, with the count at which it starts.
    fn placed_pieces(&self) -> impl Iterator<Item = (i64, Piece)> {
        self.pieces
            .iter()
            .scan(self.least, |start, &piece| Some((std::mem::replace(start, *start + piece.width), piece)))
    }
}
