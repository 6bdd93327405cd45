//! What mate pairs say of distances: insert sizes, and the gaps that bundles of pairs span.

mod bundles;
mod gap;
mod inserts;
mod kinds;
mod peaks;

pub use bundles::{Aim, Bundles, FEWEST_PAIRS, pointing};
pub use gap::Gap;
pub use inserts::{InsertSize, Orientation, measure};
pub use kinds::kinds;
