//! Hi-C pairs. The two ends of one mostly lie on one chromosome, however far apart.

use std::path::PathBuf;

use super::atlas::Place;
use super::blocks::{Blocks, LEAST_LEAD, Link};
use super::homology::SLACK;
use super::markers::Markers;
use crate::error::Result;
use crate::input::reads;
use crate::kernels::dna::Packed;

/// The pairs in which both mates have a call.
pub fn read(files: &[[PathBuf; 2]], markers: &Markers) -> Result<Vec<Link>> {
    let mut contacts = Vec::new();
    for [first, second] in files {
        // A read may run on across the ligation, so the call nearest to its start is the one that counts.
        let first_call = |bases: Packed| markers.calls(bases).first().map(|call| call.1);
        reads::each_pair([first, second], first_call, |one, other| contacts.extend(one.zip(other).map(Link::from)))?;
    }
    Ok(contacts)
}

/// Joins the blocks that contacts link beyond doubt, or says why these are no Hi-C reads of the sample.
pub fn join(contacts: &[Link], blocks: &mut Blocks, places: &[Place]) -> std::result::Result<(), String> {
    let is_distant = |link: &Link| {
        let [one, other] = link.map(|call| places[call.marker()]);
        one.0 != other.0 || (one.1 - other.1).abs() > 2 * SLACK
    };
    let telling = contacts.iter().filter(|link| link[0].marker() != link[1].marker());
    let inside =
        telling.filter(|link| blocks.of(link[0]) == blocks.of(link[1]) && link.iter().all(|&it| blocks.is_variant(it)));
    let inside = Vec::from_iter(inside);
    let lead = |links: &mut dyn Iterator<Item = &Link>| {
        let excess = |link: &Link| {
            let together: f64 = blocks.chances(link[0]).iter().zip(blocks.chances(link[1])).map(|(a, b)| a * b).sum();
            together - 1.0 / blocks.copies[blocks.of(link[0])] as f64
        };
        let (sum, squares) = links.map(excess).fold((0.0, 0.0), |(sum, squares), it| (sum + it, squares + it * it));
        sum / f64::sqrt(squares).max(f64::MIN_POSITIVE)
    };
    let sign = if lead(&mut inside.iter().copied()) < LEAST_LEAD {
        "their mates lie no more often on one haplotype than on both"
    } else if lead(&mut inside.iter().copied().filter(|link| is_distant(link))) < LEAST_LEAD {
        "their mates lie close together, as in an ordinary library"
    } else {
        blocks.join(contacts, LEAST_LEAD);
        return Ok(());
    };
    Err(format!(
        "the Hi-C reads have no signal: {sign}. They were not used, so the haplotypes are only partly phased. Check that they are Hi-C reads of this sample"
    ))
}
