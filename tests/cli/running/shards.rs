//! `boa overlap` and `--overlaps`.

use super::*;

/// Writes `COUNT/1.paf` and so on.
fn make_shards(scratch: &Scratch, count: u32) {
    for number in 1..=count {
        scratch.expect(0, &words(&format!("overlap reads.fa --shard {number}/{count} -o {count}/{number}.paf")));
    }
}

#[test]
fn the_result_is_the_same_for_every_number_of_shards() {
    let scratch = scratch();
    for count in [1, 2, 7] {
        make_shards(&scratch, count);
        scratch.expect(0, &words(&format!("assemble reads.fa --overlaps {count} -o out{count}")));
        assert_same_results(&scratch, "out1", &format!("out{count}"));
    }
    assert_is_genome(&scratch, "out1", 1);
    scratch.write("joined.paf", scratch.read("2/2.paf") + &scratch.read("2/1.paf"));
    scratch.expect(0, &words("assemble reads.fa --overlaps joined.paf -o joined"));
    assert_same_results(&scratch, "out1", "joined");
}

#[test]
fn reads_may_share_a_name() {
    let scratch = Scratch::new();
    scratch.write("reads.fa", reads(1).replace(">read", ">same "));
    scratch.expect(0, &words("overlap reads.fa -o all.paf.gz"));
    assert!(std::fs::read(scratch.path("all.paf.gz")).unwrap().starts_with(&[0x1f, 0x8b]));
    scratch.expect(0, &words("assemble reads.fa --overlaps all.paf.gz -o out"));
    assert_is_genome(&scratch, "out", 1);
    let len = scratch.records("reads.fa")[0].seq.len();
    scratch.write("other.paf", format!("same\t{len}\t0\t99\t+\tsame\t{len}\t0\t99\t99\t99\t0\n"));
    says(&scratch, 1, "assemble reads.fa --overlaps other.paf -o other", "several reads are named same");
}

#[test]
fn a_missing_repeated_cut_or_foreign_shard_is_an_error() {
    let scratch = scratch();
    make_shards(&scratch, 2);
    make_shards(&scratch, 3);
    let whole = scratch.read("2/2.paf");
    scratch.write("line.paf", &whole[..=whole.trim_end().rfind('\n').unwrap()]);
    scratch.write("byte.paf", &whole[..whole.len() - 2]);
    scratch.write("empty.paf", "");
    scratch.write("other.fa", reads(2));
    scratch.expect(0, &words("overlap other.fa --shard 2/2 -o reads.paf"));
    scratch.expect(0, &words("overlap reads.fa --shard 2/2 -o settings.paf --min-overlap 90"));
    says(&scratch, 1, "assemble reads.fa -o out --overlaps 3/1.paf --overlaps 3/3.paf", "missing: 2/3");
    for (second, text) in [
        ("2/1.paf", "given twice"),
        ("3/2.paf", "one of 3"),
        ("line.paf", "line.paf: this shard is cut short"),
        ("byte.paf", "cut short"),
        ("empty.paf", "empty"),
        ("reads.paf", "other reads"),
        ("settings.paf", "different settings"),
    ] {
        says(&scratch, 1, &format!("assemble reads.fa -o out --overlaps 2/1.paf --overlaps {second}"), text);
    }
}

#[test]
fn another_tools_paf_is_used_and_checked_against_the_reads() {
    let scratch = scratch();
    let own = String::from_utf8(scratch.boa(&words("overlap reads.fa -o -")).stdout).unwrap();
    let line = |line: &str| line.split('\t').take(12).collect::<Vec<_>>().join("\t") + "\ttp:A:S\tdv:f:0.01\r\n";
    scratch.write("plain.paf", String::from_iter(own.lines().rev().map(line)));
    scratch.expect(0, &words("assemble reads.fa --overlaps plain.paf -o out"));
    assert_is_genome(&scratch, "out", 1);
    scratch.write("other.fa", reads(2));
    says(&scratch, 1, "assemble other.fa --overlaps plain.paf -o other", "plain.paf: line 1:");
    says(&scratch, 1, "assemble reads.fa --overlaps reads.fa -o other", "12 columns");
    says(&scratch, 2, "assemble reads.fa --overlaps plain.paf -o other --engine euler", "string graph");
}

#[test]
fn a_shard_is_replaced_only_under_force() {
    let scratch = scratch();
    scratch.write("all.paf", "earlier");
    says(&scratch, 1, "overlap reads.fa -o all.paf", "--force");
    scratch.expect(1, &words("overlap all.paf -o failed.paf"));
    says(&scratch, 2, "overlap reads.fa -o all.paf --shard 0/4", "from 1/4 to 4/4");
    assert_eq!(scratch.read("all.paf"), "earlier");
    assert_eq!(Vec::from_iter(files(&scratch, "").into_keys()), ["all.paf", "reads.fa"]);
    scratch.expect(0, &words("overlap reads.fa -o all.paf --force"));
}

#[test]
fn column_10_counts_matching_bases() {
    let paf = String::from_utf8(scratch().boa(&words("overlap reads.fa -o -")).stdout).unwrap();
    let sum =
        |column| paf.lines().map(|line| line.split('\t').nth(column).unwrap().parse::<f64>().unwrap()).sum::<f64>();
    // Each of two reads errs at 0.5% of its bases.
    assert!((0.987..0.993).contains(&(sum(9) / sum(10))), "{} of {}", sum(9), sum(10));
}

#[test]
fn links_and_open_descriptors_are_written_through() {
    let scratch = scratch();
    let paf = String::from_utf8(scratch.boa(&words("overlap reads.fa -o -")).stdout).unwrap();
    for (link, target) in [("link.paf", "store/all.paf"), ("folder", "store/out"), ("input", "reads.fa")] {
        std::os::unix::fs::symlink(target, scratch.path(link)).unwrap();
    }
    scratch.expect(0, &words("overlap reads.fa -o link.paf"));
    says(&scratch, 1, "overlap reads.fa -o link.paf", "--force");
    scratch.write("store/all.paf", "earlier");
    scratch.expect(0, &words("overlap reads.fa -o link.paf --force"));
    assert!(scratch.path("link.paf").is_symlink() && scratch.read("store/all.paf") == paf);
    says(&scratch, 1, "overlap reads.fa -o input --force", "is an input");
    scratch.expect(0, &words("assemble reads.fa -o folder"));
    assert_is_genome(&scratch, "store/out", 1);
    for path in ["/dev/stdout", "/dev/fd/1"] {
        scratch.write("appended", "earlier\n");
        let file = std::fs::File::options().append(true).open(scratch.path("appended")).unwrap();
        assert!(scratch.command(&["overlap", "reads.fa", "-q", "-o", path]).stdout(file).status().unwrap().success());
        assert!(scratch.read("appended") == format!("earlier\n{paf}"), "{path}");
    }
}
