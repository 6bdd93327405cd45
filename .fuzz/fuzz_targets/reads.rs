//! Any bytes load or are refused, in the same way at every block size, and never panic.
//!
//! `cargo fuzz run --fuzz-dir .fuzz --sanitizer none reads -- -dict=.fuzz/reads.dict -max_len=600 -max_total_time=180`
#![no_main]

use boa::internals::reads::{LoadOptions, load_bytes};

/// The header, base codes and number of qualities of each record.
type Records = Vec<(Vec<u8>, Vec<u8>, Option<usize>)>;

libfuzzer_sys::fuzz_target!(init: one_thread(), |content: &[u8]| {
    let (whole, in_pieces) = (load(content, 4_096), load(content, 40));
    assert_eq!(whole, in_pieces);
    for (_, codes, qualities) in whole.iter().flatten() {
        assert!(qualities.is_none_or(|count| count == codes.len()));
    }
});

fn one_thread() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("no pool exists yet");
}

fn load(content: &[u8], block_len: usize) -> Option<Records> {
    let (store, _) = load_bytes(content, &LoadOptions { verbatim: true, max_memory: Some(64 << 20), spill_folder: None }, block_len).ok()?;
    // The first block decides between Phred+33 and Phred+64, so only the number of qualities must agree.
    let records = store.records(0).map(|record| (record.header.into(), record.codes(), record.qualities.map(<[u8]>::len)));
    Some(records.collect())
}
