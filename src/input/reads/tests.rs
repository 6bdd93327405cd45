use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::kernels::dna;

/// A header, bases and qualities.
type Parts = (Vec<u8>, Vec<u8>, Option<Vec<u8>>);

fn parse(content: &[u8], block_len: usize) -> std::result::Result<Vec<Parts>, String> {
    let options = LoadOptions { verbatim: true, ..LoadOptions::default() };
    let (store, _) = load_bytes(content, &options, block_len).map_err(|error| error.to_string())?;
    let parts = |record: Record| (record.header.into(), dna::to_text(&record.codes()), record.qualities.map(Vec::from));
    Ok(store.records(0).map(parts).collect())
}

fn store(content: &str) -> ReadStore {
    load_bytes(content.as_bytes(), &LoadOptions::default(), 1 << 16).unwrap().0
}

/// The first record can be used, and has a quality that only Phred+33 has.
fn records() -> impl Strategy<Value = Vec<Parts>> {
    let bases = vec((select(&b"ACGTACGTN"[..]), prop_oneof![b'!'..=b'~', select(&b"@+>"[..])]), 0..90);
    let record = ("([!-~]([ -~]{0,9}[!-~])?)?", bases).prop_map(|(header, bases)| {
        let (bases, qualities) = bases.into_iter().unzip();
        (header.into_bytes(), bases, Some(qualities))
    });
    vec(record, 0..40).prop_map(|records| [vec![(b"a".into(), b"AC".into(), Some(b"#I".into()))], records].concat())
}

fn written(records: &[Parts], width: usize, line_end: &str) -> Vec<u8> {
    let mut lines = Vec::new();
    for (header, bases, qualities) in records {
        lines.push([if qualities.is_some() { b"@" } else { b">" }, &header[..]].concat());
        lines.extend(bases.chunks(width).map(Vec::from));
        if let Some(qualities) = qualities {
            lines.push(b"+".into());
            lines.extend(qualities.chunks(width).map(Vec::from));
        }
    }
    lines.join(line_end.as_bytes())
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn valid_records_survive_any_wrapping_line_end_and_block_size(
        mut records in records(),
        is_fasta: bool,
        width in 1..120usize,
        line_end in select(&["\n", "\r\n", "\r", " \n", "\n\n", "\t\r\n "][..]),
        block_len in 1..3_000usize,
    ) {
        records.iter_mut().filter(|_| is_fasta).for_each(|record| record.2 = None);
        prop_assert_eq!(parse(&written(&records, width, line_end), block_len), Ok(records));
    }

    #[test]
    fn damaged_text_has_one_outcome_at_every_block_size(
        records in records(),
        edits in vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), select(&b"\n\r@+> "[..])]), 1..4),
        block_len in 1..300usize,
    ) {
        let mut text = written(&records, 50, "\n");
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut text) = *byte);
        prop_assert_eq!(parse(&text, block_len), parse(&text, 1 << 16));
    }

    #[test]
    fn a_fastq_file_cut_anywhere_gives_its_first_records_or_an_error(records in records(), cut: prop::sample::Index) {
        let text = written(&records, 60, "\n");
        if let Ok(parsed) = parse(&text[..cut.index(text.len())], 200) {
            prop_assert!(records.starts_with(&parsed));
        }
    }

    #[test]
    fn arbitrary_bytes_are_refused_without_a_panic(
        start in select(vec![&b""[..], b"@", b"BAM\x01\0\0\0\0\0\0\0\0", b"\x1f\x8b\x08", b"BZh9", b"\xff\xfe@\0", b"\x28\xb5\x2f\xfd", b"\x1f\x8b\x08\x04\0\0\0\0\0\0\x06\0BC\x02\0\x20\0"]),
        rest in vec(any::<u8>(), 0..300),
    ) {
        let refusal = parse(&[start, &rest].concat(), 64).unwrap_err();
        prop_assert!(refusal.contains("reads") && !refusal.contains(char::is_control), "{refusal:?}");
    }
}

#[test]
fn unknown_bases_are_marked_and_do_not_match_each_other() {
    let store = store(&format!(">a\nACnRT{0}\n>b\nGG\n>c\nACnRT{0}\n", "N".repeat(40)));
    assert_eq!((store.unknown(ReadId(2)), store.unknown(ReadId(1))), (&[2..4, 5..45][..], &[][..]));
    let [first, second] = [0, 2].map(|read| store.seq(ReadId(read)).to_codes());
    assert_eq!([first[0], first[1], first[4]], [0, 1, 3]);
    assert!(first.iter().zip(&second).filter(|(a, b)| a == b).count() < 25);
}

#[test]
fn qualities_get_their_true_scores_or_none() {
    let scores = |letters: &str| {
        let store = store(&format!("@a\nACG\n+\n{letters}\n"));
        store.qualities(ReadId(0)).map(|qualities| [0, 1, 2].map(|at| QUALITY_CLASSES[qualities.class(at) as usize]))
    };
    assert_eq!(scores("!5I"), Some([0, 20, 40]));
    assert_eq!(scores("BTh"), Some([0, 20, 40]));
    assert_eq!(scores("?I~"), Some([30, 40, 50]));
    assert_eq!(scores("?II"), Some([30, 40, 40]));
    assert_eq!(scores("!!!"), None);
}

#[test]
fn a_read_whose_mate_is_empty_follows_the_library() {
    let store = store(">a/1\nAA\n>a/2\nAC\n>b/1\n>b/2\nAG\n>c/1\nAT\n>c/2\nCA\n");
    let names: Vec<_> = store.ids().map(|read| store.name(read)).collect();
    assert_eq!(names, [b"a/1", b"a/2", b"c/1", b"c/2", b"b/2"]);
    assert_eq!(store.libraries(), [Library { reads: 0..4 }]);
}

#[test]
fn the_fingerprint_follows_the_reads_and_not_their_spelling() {
    let fingerprint = |text| store(text).fingerprint();
    let plain = fingerprint("@a\nACGTA\n+\n#5III\n");
    assert_eq!(plain, fingerprint("@a note\r\nacg\r\nua\r\n+\r\n#5III"));
    for other in ["@b\nACGTA\n+\n#5III\n", "@a\nACGTC\n+\n#5III\n", "@a\nACGTN\n+\n#5III\n", "@a\nACGTA\n+\n#5II5\n"] {
        assert_ne!(plain, fingerprint(other));
    }
}

#[test]
fn qualities_go_to_a_file_when_memory_is_short_and_come_back_the_same() {
    let record = |seed| {
        let bases = crate::testing::random_bases(seed, 1_000);
        let qualities: Vec<u8> = bases.iter().rev().map(|&base| b"#+5I"[usize::from(base)]).collect();
        [b"@r\n", &dna::to_text(&bases)[..], b"\n+\n", &qualities, b"\n"].concat()
    };
    let (text, folder) = ((0..1_000).flat_map(record).collect::<Vec<u8>>(), tempfile::tempdir().unwrap());
    let load_in = |bytes, folder: &std::path::Path| {
        let (max_memory, spill_folder) = (Some(limits::OVERHEAD + bytes), Some(folder.into()));
        load_bytes(&text, &LoadOptions { verbatim: false, max_memory, spill_folder }, 10_000)
    };
    let within = |bytes| load_in(bytes, folder.path());
    let [roomy, tight] = [2_000_000, 1_000_000].map(|bytes| within(bytes).unwrap().0);
    assert!(roomy.memory() > 750_000 && tight.memory() < 500_000);
    assert!(roomy.fingerprint() == tight.fingerprint() && roomy.fingerprint() != roomy.sequence_fingerprint());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    let refusal = load_in(1_000_000, &folder.path().join("absent")).err().unwrap().to_string();
    assert!(refusal.contains("in a temporary file in") && refusal.contains("absent"), "{refusal}");
    let Err(crate::error::Error::Memory { needed, .. }) = within(100_000) else { panic!("the reads cannot fit") };
    assert!(within(needed - limits::OVERHEAD + 50_000).is_ok() && within(needed - limits::OVERHEAD - 50_000).is_err());
}

#[test]
fn two_pipes_from_one_writer_load_on_one_thread() {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    let [(first, mut first_writer), (second, mut second_writer)] = [(); 2].map(|()| io::pipe().unwrap());
    let [first_path, second_path] = [&first, &second].map(|pipe| format!("/dev/fd/{}", pipe.as_raw_fd()).into());
    std::thread::spawn(move || {
        for record in (0..2_000).map(|number| format!(">r{number}\n{}\n", "ACGT".repeat(100))) {
            first_writer
                .write_all(record.as_bytes())
                .and_then(|()| second_writer.write_all(record.as_bytes()))
                .unwrap();
        }
    });
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let loaded = pool.install(|| load(&[Source::Paired(first_path, second_path)], &LoadOptions::default()));
    assert_eq!(loaded.unwrap().0.libraries(), [Library { reads: 0..4_000 }]);
}

#[test]
fn a_subset_keeps_whole_pairs_and_knows_its_sources() {
    let folder = tempfile::tempdir().unwrap();
    let [single, paired] = ["single.fa", "paired.fa"].map(|name| folder.path().join(name));
    std::fs::write(&single, ">x\nAC\n>y\nGNT\n").unwrap();
    std::fs::write(&paired, ">a/1\nAA\n>a/2\nCC\n>b/1\nGG\n>b/2\nTT\n>c/1\nAG\n>c/2\nCT\n").unwrap();
    let sources = [Source::Single(single.clone()), Source::Interleaved(paired.clone())];
    let whole = load(&sources, &LoadOptions::default()).unwrap().0;
    assert_eq!(whole.sources(), [(single.clone(), 0..2), (paired.clone(), 2..8)]);
    let part = whole.subset(&[1, 3, 4, 5, 6].map(ReadId));
    assert_eq!(Vec::from_iter(part.ids().map(|read| part.parent_id(read).0)), [1, 4, 5, 3, 6]);
    assert_eq!((part.libraries(), part.bases()), (&[Library { reads: 1..3 }][..], 11));
    assert_eq!(part.sources(), [(single, 0..1), (paired, 1..5)]);
    for (read, own) in part.ids().map(|read| (read, part.parent_id(read))) {
        assert_eq!(part.seq(read).to_codes(), whole.seq(own).to_codes());
        assert_eq!((part.name(read), part.unknown(read)), (whole.name(own), whole.unknown(own)));
    }
    assert!(part.memory() < whole.memory());
}

#[test]
fn pasted_mates_are_cut_with_their_qualities_and_unknown_bases() {
    let cut = store("@odd\nGGA\n+\n#I#\n@a\nACGTNNTCA\n+\n#+5?I#+5?\n").cut_into_mates(9, 5);
    let expected = store("@a\nACGTN\n+\n#+5?I\n@a\nNTCA\n+\n#+5?\n@odd\nGGA\n+\n#I#\n");
    let described = |store: &ReadStore, read| {
        let is_known = |&at: &u32| !store.unknown(read).iter().any(|run| run.contains(&at));
        let known = (0..store.read_len(read)).filter(is_known).map(|at| at as usize);
        let calls = known.map(|at| (at, store.seq(read).base(at), store.qualities(read).unwrap().class(at)));
        (store.name(read).to_vec(), store.read_len(read), Vec::from_iter(calls))
    };
    assert!(cut.ids().map(|read| described(&cut, read)).eq(expected.ids().map(|read| described(&expected, read))));
    assert_eq!((cut.libraries(), cut.bases(), cut.files().len()), (&[Library { reads: 0..2 }][..], 12, 1));
}
