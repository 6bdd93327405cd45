use super::*;
use crate::finish::assembly::SetFigures;
use crate::finish::audit::Audit;
use crate::finish::contigs::{Contig, ContigEnd, Layout, Stop, UnresolvedRepeat};
use crate::finish::population::{Kind, Molecule};
use crate::finish::scaffold::{Part, Scaffold};
use crate::genome::graph::{Edge, Step, Vertex};
use crate::input::read_set::Role;
use crate::kernels::dna;

pub fn contig(walk: Vec<Step>, len: usize, stop: Stop) -> Contig {
    Contig {
        walk,
        len,
        depth: 30.0,
        copies: 1,
        is_unique: true,
        stops: [stop; 2],
        deviation: 0.01,
        over_compressed: false,
    }
}

pub fn repeat(spanning_length: usize) -> UnresolvedRepeat {
    let end = |contig, at_end| ContigEnd { contig, at_end };
    let (entering, leaving) = (vec![end(0, true), end(1, true)], vec![end(0, false), end(1, false)]);
    UnresolvedRepeat {
        edges: vec![1, 2],
        len: 3,
        copies: 2,
        tests: vec![(entering[0], leaving[1])],
        entering,
        leaving,
        spanning_length,
    }
}

/// A walk over an empty edge and an N, a circle, and a hairpin.
pub fn assembly(reads: &ReadStore) -> Assembly {
    let edge = |(from, to, text): (u32, u32, &str)| Edge {
        from: Vertex(from),
        to: Vertex(to),
        bases: dna::from_text(text.as_bytes()),
        depth: 30.0,
        a_statistic: f64::NEG_INFINITY,
        copies: 1,
        ..Edge::default()
    };
    let edges = [(0, 2, "AACC"), (2, 4, ""), (7, 5, "GNT"), (8, 8, "ACGTT"), (6, 7, "")].map(edge).to_vec();
    let walk = vec![Step::new(0, false), Step::new(1, false), Step::new(2, true)];
    let mut contigs = vec![contig(walk, 7, Stop::Gap), contig(vec![Step::new(3, false)], 5, Stop::Circle)];
    contigs[0].stops[1] = Stop::Repeat;
    let part = |contig, reverse| Part::Contig { contig, reverse };
    let profile = crate::input::profile::measure(reads, &Default::default()).unwrap();
    Assembly {
        read_sets: vec![SetFigures {
            role: Role::Building,
            reads: 1,
            bases: 1,
            profile: profile.clone(),
            explained: 1.0,
        }],
        profile,
        graph: AssemblyGraph { junctions: 5, edges },
        population: Population::Isolate,
        molecules: molecules(2),
        journal: Default::default(),
        ploidy: Default::default(),
        haplotypes: None,
        minor: Vec::new(),
        audit: Audit { depths: vec![vec![30.0]; 2], ..Audit::default() },
        layout: Layout { contigs, repeats: vec![repeat(900)], ..Layout::default() },
        scaffolds: vec![Scaffold { parts: vec![part(0, false), Part::Gap(Some(2)), part(1, true)] }],
        figures: Default::default(),
        warnings: vec!["<script>\"a\" & b</script>".into()],
    }
}

fn molecules(count: usize) -> Vec<Molecule> {
    vec![Molecule { kind: Kind::Unknown, organism: Some(0), copies: 1.0 }; count]
}

fn text(writer: &Writer) -> String {
    let mut bytes = Vec::new();
    writer(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn written(name: &str) -> String {
    let genome = crate::testing::random_bases(1, 2_000);
    let reads = ReadStore::from_codes(&genome.windows(500).step_by(50).collect::<Vec<_>>());
    let (assembly, facts) = (assembly(&reads), RunFacts::default());
    text(&files(&assembly, &reads, &facts).iter().find(|file| file.0 == name).unwrap().1)
}

fn rows(name: &str) -> Vec<String> {
    written(name).lines().skip(1).map(|line| line.replace('\t', " ")).collect()
}

#[test]
fn gfa_links_across_empty_edges_and_writes_each_link_once() {
    assert_eq!(
        rows("graph.gfa"),
        [
            "S edge_1 AACC LN:i:4 DP:f:30.00 cn:i:1 as:f:0.00",
            "S edge_3 GNT LN:i:3 DP:f:30.00 cn:i:1 as:f:0.00",
            "S edge_4 ACGTT LN:i:5 DP:f:30.00 cn:i:1 as:f:0.00",
            "L edge_1 + edge_3 - 0M",
            "L edge_3 - edge_3 + 0M",
            "L edge_4 + edge_4 + 0M",
            "P contig_1 edge_1+,edge_3- *",
            "P contig_2 edge_4+ *",
        ]
    );
}

#[test]
fn sequences_and_tables_agree() {
    assert_eq!(rows("contigs.fasta"), ["AACCANC", ">contig_2 length=5 depth=30.0 circular=true", "ACGTT"]);
    assert_eq!(
        rows("contigs.tsv"),
        [
            "contig_1 7 30 N N 1 * *,1,-3 gap repeat 0.0100 N 42.86 unknown 1",
            "contig_2 5 30 Y N 1 * 4 circle circle 0.0100 N 40.00 unknown 1"
        ]
    );
    assert_eq!(
        rows("finishing.tsv"),
        ["repeat_1 3 2 contig_1:end,contig_2:end contig_1:start,contig_2:start 900 contig_1:end>contig_2:start edge_3"]
    );
    assert_eq!(rows("scaffolds.fasta"), ["AACCANCNNAACGT"]);
    assert_eq!(
        rows("scaffolds.agp"),
        [
            "scaffold_1 1 7 1 W contig_1 1 7 +",
            "scaffold_1 8 9 2 N 2 scaffold yes paired-ends",
            "scaffold_1 10 14 3 W contig_2 1 5 -"
        ]
    );
}

#[test]
fn warnings_stay_text_in_the_summary_and_the_report() {
    let summary: serde_json::Value = serde_json::from_str(&written("summary.json")).unwrap();
    assert_eq!(summary["warnings"][0], "<script>\"a\" & b</script>");
    assert_eq!(
        ["count", "bases", "n50", "circular"].map(|key| summary["contigs"][key].as_u64()),
        [2, 12, 7, 1].map(Some)
    );
    assert!(written("report.html").contains("&lt;script&gt;&quot;a&quot; &amp; b&lt;/script&gt;"));
}

#[test]
fn dot_draws_each_strand_or_each_end() {
    let edge = Edge { from: Vertex(0), to: Vertex(3), bases: vec![0; 9], copies: 2, ..Edge::default() };
    let graph = AssemblyGraph { junctions: 2, edges: vec![edge] };
    let texts: Vec<_> = stage_graph_files(&graph).iter().map(|file| text(&file.1)).collect();
    assert_eq!((texts[1].matches("->").count(), texts[2].matches("->").count()), (2, 1));
    assert!(texts[1].contains("label=\"edge_1- 9 bp x2\""));
    assert!(texts[2].contains("arrowtail=inv arrowhead=inv"));
}

#[test]
fn the_report_of_any_graph_is_small_and_has_only_real_numbers() {
    use rand::RngExt;

    let reads = ReadStore::from_codes(&[crate::testing::random_bases(1, 100)]);
    for (seed, (junctions, edges)) in
        (0..).zip([(1, 1), (1, 9), (2, 2), (3, 40), (60, 60), (4_000, 8_000), (20_000, 3_000)])
    {
        let mut rng = crate::testing::rng(seed);
        let mut edge = || Edge {
            from: Vertex(rng.random_range(0..2 * junctions)),
            to: Vertex(rng.random_range(0..2 * junctions)),
            bases: vec![0; (1 << rng.random_range(0..12)) - usize::from(edges > 1)],
            depth: [0.0, 30.0, 1e4, f64::NAN][rng.random_range(0..4)],
            a_statistic: rng.random_range(-1e5..1e5),
            copies: rng.random_range(0..4),
            ..Edge::default()
        };
        let graph = AssemblyGraph { junctions, edges: (0..edges).map(|_| edge()).collect() };
        let steps = graph.steps().step_by(2).filter(|&step| graph.step_len(step) > 0);
        let contigs = steps.map(|step| contig(vec![step], graph.step_len(step), Stop::Repeat)).collect();
        let layout = Layout { contigs, ..Layout::default() };
        let mut page = Vec::new();
        let audit = Audit { depths: vec![vec![0.0, 40.0]; layout.contigs.len()], ..Audit::default() };
        let assembly = Assembly {
            molecules: molecules(layout.contigs.len()),
            graph,
            layout,
            audit,
            population: Population::Community,
            scaffolds: Vec::new(),
            ..assembly(&reads)
        };
        report::write(&mut page, &assembly, &reads, &RunFacts::default()).unwrap();
        let page = String::from_utf8(page).unwrap();
        assert!(page.contains("class=\"edge ") && page.len() < 600_000, "{edges} edges, {} bytes", page.len());
        assert!(!page.contains("NaN") && !page.contains("inf"), "{edges} edges");
    }
}
