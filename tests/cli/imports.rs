//! The modules import in one direction.

use std::fs;
use std::path::Path;

/// Each may import only those after it.
const ORDER: &str = "cli pipeline run simulate output diagnose assembly population audit phase consensus bridge \
                     scaffold contigs resolve copy_number coverage mapping euler string_graph overlap scrub alleles \
                     matches read_set tuning trim profile settings graph seeds align molecule reads dna parallel \
                     statistics simd error progress testing";

fn check(path: &Path, rank_of: &dyn Fn(&str) -> Option<usize>, own: usize) {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().for_each(|entry| check(&entry.unwrap().path(), rank_of, own));
    }
    let text = if path.ends_with("tests.rs") { String::new() } else { fs::read_to_string(path).unwrap() };
    for import in text.split("#[cfg(test)]\nmod tests {").next().unwrap().split("crate::").skip(1) {
        let names =
            import.strip_prefix('{').map_or_else(|| import.split([':', ';']).next(), |list| list.split('}').next());
        for name in names.unwrap().split(',').map(str::trim) {
            assert!(rank_of(name).unwrap() >= own, "{} imports {name}", path.display());
        }
    }
}

#[test]
fn imports_point_one_way() {
    let rank_of = |name: &str| ORDER.split_whitespace().position(|known| known == name);
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        match path.file_stem().unwrap().to_str().unwrap() {
            "lib" | "main" | "testing" => {}
            name => check(&path, &rank_of, rank_of(name).unwrap_or_else(|| panic!("{name} has no place in the order"))),
        }
    }
}
