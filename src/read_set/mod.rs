//! Reads of one technology, with all that is known of them before they are compared.

mod seeded;

pub use seeded::SeededReads;
