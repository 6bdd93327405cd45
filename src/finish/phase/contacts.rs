//! Hi-C pairs. The two ends of one mostly lie on one chromosome, however far apart.

use std::path::PathBuf;

use super::blocks::{self, Blocks, Link};
use super::markers::{Call, Markers};
use crate::error::Result;
use crate::input::reads;

/// Standard deviations by which the contacts of two blocks must favour one way of joining them. The demand falls as
/// the blocks grow.
const LEADS: [f64; 3] = [8.0, 4.5, 3.0];
/// Hi-C puts this share of its pairs between blocks, at least. Shotgun pairs, whose mates lie close, put next to none.
const LEAST_DISTANT: f64 = 0.01;

/// The pairs in which both mates have a call.
pub fn read(files: &[[PathBuf; 2]], markers: &Markers) -> Result<Vec<[Call; 2]>> {
    let mut contacts = Vec::new();
    for [first, second] in files {
        // A read may run on across the ligation, so the call nearest to its start is the one that counts.
        let first_call = |bases: crate::kernels::dna::Packed| markers.calls(bases).first().copied();
        reads::each_pair([first, second], first_call, |one, other| {
            contacts.extend(one.zip(other).map(<[Call; 2]>::from))
        })?;
    }
    Ok(contacts)
}

/// Joins the blocks that contacts link beyond doubt, or says why these are no Hi-C reads of the sample.
pub fn join(contacts: &[[Call; 2]], blocks: &mut Blocks) -> std::result::Result<(), String> {
    let sides = |blocks: &Blocks| Vec::from_iter(contacts.iter().map(|calls| calls.map(|call| blocks.side(call))));
    let inside = sides(blocks)
        .into_iter()
        .zip(contacts)
        .filter(|([one, other], [first, second])| one.block() == other.block() && first.marker() != second.marker());
    let (mut along, mut across) = (0, 0);
    inside.for_each(|([one, other], _)| *if one == other { &mut along } else { &mut across } += 1);
    let distant: u32 = blocks::links(sides(blocks)).iter().map(|link| link.support() + link.against).sum();
    let is_one_block = blocks.are_nearly_one();
    let sign = if lead(along, across) < LEADS[0] {
        "their mates lie no more often on one haplotype than on both"
    } else if f64::from(distant) < LEAST_DISTANT * contacts.len() as f64 && !is_one_block {
        "their mates lie close together, as in an ordinary library"
    } else {
        for least in LEADS {
            while blocks
                .join_links(blocks::links(sides(blocks)), |link: &Link| lead(link.support(), link.against) >= least)
            {
            }
        }
        return Ok(());
    };
    Err(format!(
        "the Hi-C reads have no signal: {sign}. They were not used, so the haplotypes are only partly phased. Check that they are Hi-C reads of this sample"
    ))
}

/// In standard deviations of an even split.
fn lead(support: u32, against: u32) -> f64 {
    (f64::from(support) - f64::from(against)) / f64::from(support + against).max(1.0).sqrt()
}
