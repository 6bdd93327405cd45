//! Matches between reads, and their piles.
