//! A gzip file that loads on one thread, through zlib, loads the same on several, through boa's own inflater.
//!
//! `cargo fuzz run --fuzz-dir .fuzz --sanitizer none gzip -- -max_len=2000 -max_total_time=180`
#![no_main]

use std::sync::LazyLock;

use boa::internals::reads::{LoadOptions, load_bytes};
use rayon::{ThreadPool, ThreadPoolBuilder};

const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

static POOLS: LazyLock<[ThreadPool; 2]> =
    LazyLock::new(|| [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start")));

libfuzzer_sys::fuzz_target!(|blocks: &[u8]| {
    let mut file = [&HEADER, blocks].concat();
    // No fuzzer finds a checksum, so blocks that are whole get their own.
    let (mut text, mut inflater) = (Vec::with_capacity(1 << 20), flate2::Decompress::new(false));
    if let Ok(flate2::Status::StreamEnd) = inflater.decompress_vec(blocks, &mut text, flate2::FlushDecompress::Finish) {
        file.truncate(HEADER.len() + inflater.total_in() as usize);
        file.extend([crc32fast::hash(&text), text.len() as u32].iter().flat_map(|word| word.to_le_bytes()));
    }
    let options = LoadOptions { verbatim: true, max_memory: Some(1 << 30), spill_folder: None };
    let [one, several] = POOLS.each_ref().map(|pool| {
        let loaded = pool.install(|| load_bytes(&file, &options, 4_096));
        let records = |(store, _): (boa::internals::reads::ReadStore, _)| {
            store.records(0).map(|record| (record.header.to_owned(), record.codes())).collect::<Vec<_>>()
        };
        loaded.ok().map(records)
    });
    assert_eq!(one, several);
});
