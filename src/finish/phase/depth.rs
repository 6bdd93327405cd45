//! The differences between a piece and the backbone that no read spans, and that the depth must bear out.

use std::ops::Range;

use super::drafts::Depth;
use super::homology::{Anchor, Chain, SLACK};
use super::kmers;
use super::shares::Sharing;
use crate::kernels::dna::reverse_complement;

impl Depth for Sharing<'_> {
    /// A piece may have more or fewer copies of a long repeat than the backbone, or pass from one copy into another,
    /// and no read would object. So it is believed there only if the depth shows the bases that it gains or loses.
    fn is_borne_out(&self, chain: &Chain, [start, end]: [Anchor; 2]) -> bool {
        let (contig, reach) = (chain.sides[1].edge(), self.read_len);
        let gained = (end[0] - start[0]) - (end[1] - start[1]);
        let (strand, backbone) = (chain.sides[0], &self.atlas.contigs[contig]);
        let within = |start: i32, len: i32| start.clamp(0, len)..(start + reach).clamp(0, len);
        let own = |start: i32| self.atlas.spell(strand, within(start, self.atlas.pieces[strand.edge()].len()));
        let facing = |start: i32| {
            let Range { start, end } = within(start, backbone.len());
            &backbone.bases[start as usize..end as usize]
        };
        let (before, gap) = (own(start[0] - reach), end[0] - start[0]);
        if gained.abs() < SLACK {
            // Nor does depth show an inversion between two copies.
            return gap < reach || 2 * kmers::shared(&reverse_complement(&before), facing(end[1]), reach) < reach;
        }
        // What lies on either side of the step fits both diagonals.
        let sides = [(before, end[1] - gap - reach), (own(end[0]), start[1] + gap)];
        let repeated: i32 = sides.iter().map(|(own, at)| kmers::shared(own, facing(*at), SLACK / 2)).sum();
        let around = (start[1] - reach).max(0)..(end[1] + reach).min(backbone.len());
        let reads = self.atlas.reads[contig].iter().filter(|it| around.contains(&it.0.middle));
        let bases = reads.map(|it| f64::from(it.0.len)).sum::<f64>() / self.haplotype_depth;
        let surplus = bases - (self.copies[contig] * around.len()) as f64;
        // Of the reads round a place, so many bases more or fewer come by chance.
        let by_chance = (bases * f64::from(reach) / self.haplotype_depth).sqrt();
        2 * repeated < reach
            || surplus * f64::from(gained.signum()) > (f64::from(gained.abs()) / 2.0).max(2.0 * by_chance)
    }

    /// The piece goes on where the backbone has something else, which not all haplotypes have. If what it goes on into
    /// is a contig of the backbone, that is placed by itself.
    fn is_own_end(&self, chain: &Chain, ends @ [start, end]: [Anchor; 2]) -> bool {
        let (contig, piece) = (chain.sides[1].edge(), chain.sides[0].edge());
        let nearest = self.atlas.place(piece, self.atlas.on_strand(chain.sides[0], start[0].midpoint(end[0])));
        let copies = self.atlas.depths[contig].mean(start[1]..end[1]) / self.haplotype_depth;
        let sites = &self.sites.places[self.sites.of_contig(contig)];
        end[0] - start[0] > 2 * SLACK
            && nearest.is_some_and(|(other, _)| other == contig || self.copies[other] == 0)
            && (copies < self.copies[contig] as f64 - 0.5 || end[1] - start[1] < self.read_len / 2)
            && end[1] - start[1] < (end[0] - start[0]).max(self.read_len) * 2
            && !sites.iter().any(|site| (start[1] + SLACK..end[1] - SLACK).contains(&site.1))
            && self.atlas.differ(chain, ends)
    }
}
