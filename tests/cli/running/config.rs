//! Config files.

use super::*;

#[test]
fn a_runs_config_repeats_it_from_anywhere() {
    let scratch = scratch();
    scratch.expect(0, &words("assemble reads.fa -o deep/out --min-overlap 60 --error-rate 0.02 --keep-stages"));
    let mut again = scratch.command(&words("assemble --config out/config.toml -o again"));
    assert!(again.current_dir(scratch.path("deep")).output().unwrap().status.success());
    assert_same_results(&scratch, "deep/out", "deep/again");
    assert_eq!(scratch.read("deep/out/config.toml"), scratch.read("deep/again/config.toml"));
    assert!(scratch.read("deep/out/config.toml").contains("\nerror-rate = 0.02\n"));
}

#[test]
fn paths_start_from_the_file_and_flags_win() {
    let scratch = scratch();
    scratch.write("project/data/é.fa", reads(2));
    let text = "\u{feff}reads = 'data\\é.fa'\r\noutput = 'out'\r\npreset = 'ont'\r\nMin_Contig = 9000\r\n";
    scratch.write("project/run.toml", Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    scratch.expect(0, &words("assemble --config project/run.toml --preset auto --min-contig 100"));
    assert_is_genome(&scratch, "project/out", 2);
    assert!(scratch.read("project/out/config.toml").contains("engine = \"auto\"  # string in this run"));
    scratch.expect(0, &words("assemble reads.fa -o here --config project/run.toml --preset auto --min-contig 100"));
    assert_is_genome(&scratch, "here", 1);
}

#[test]
fn a_wrong_key_stops_the_run_before_anything_is_written() {
    let scratch = scratch();
    scratch.write("run.toml", "reads = 'reads.fa'\ntreads = 2\n");
    says(&scratch, 1, "assemble --config run.toml -o out", "run.toml: line 2: unknown key \"treads\"; did you mean");
    assert!(!scratch.path("out").exists());
}

#[test]
fn a_stored_config_of_format_1_opens() {
    let scratch = scratch();
    scratch.write("config.toml", include_str!("stored/config-1.toml"));
    says(&scratch, 0, "assemble --config config.toml", "threads: 3 (as asked)");
    assert_is_genome(&scratch, "out", 1);
}

#[test]
fn reads_that_the_command_line_replaces_are_named_in_a_warning() {
    let scratch = scratch();
    scratch.write("more.fa", reads(1));
    scratch.write("run.toml", "reads = 'reads.fa'\n");
    says(&scratch, 0, "assemble --config run.toml more.fa -o out -q", "these were not used: reads.fa");
    assert!(scratch.read("out/boa.log").contains("these were not used: reads.fa"));
    assert_eq!(scratch.expect(0, &words("assemble --config run.toml ./reads.fa -o same -q")), "");
}
