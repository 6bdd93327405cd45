//! The modules import in one direction.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may import only those after it.
const ORDER: &str = "cli pipeline run simulate output diagnose assembly mend audit population phase amplicons \
                     consensus bridge scaffold contigs resolve copy_number mapping euler coverage mates \
                     string_graph overlap scrub \
                     alleles matches read_set tuning trim profile settings graph seeds align molecule reads dna \
                     chunked heap lists ownership parallel statistics simd error progress testing";

/// A file without its tests and comments.
fn code(path: &Path) -> String {
    let text = if path.ends_with("tests.rs") { String::new() } else { fs::read_to_string(path).unwrap() };
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    Vec::from_iter(lines.filter(|line| !line.trim_start().starts_with("//"))).join("\n")
}

/// The first name of each path that starts with `root`.
fn imports<'a>(code: &'a str, root: &str) -> Vec<&'a str> {
    let names = |import: &'a str| {
        import.strip_prefix('{').map_or(import.split([':', ';']).next(), |list| list.split('}').next())
    };
    let all = code.split(root).skip(1).flat_map(|import| names(import).unwrap().split(','));
    all.map(|name| name.trim().split(':').next().unwrap()).filter(|name| !name.is_empty()).collect()
}

fn check(path: &Path, rank_of: &dyn Fn(&str) -> Option<usize>, own: usize) {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().for_each(|entry| check(&entry.unwrap().path(), rank_of, own));
    }
    for name in imports(&code(path), "crate::") {
        assert!(rank_of(name).unwrap() >= own, "{} imports {name}", path.display());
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

/// The files of the same folder that a file names, by `super::` or as its child modules.
fn neighbours(path: &Path) -> Vec<PathBuf> {
    let (text, folder) = (code(path), path.parent().unwrap());
    let file_of = |folder: &Path, name: &str| {
        [folder.join(format!("{name}.rs")), folder.join(name).join("mod.rs")].into_iter().find(|file| file.exists())
    };
    let is_mod = path.ends_with("mod.rs") || path.ends_with("lib.rs");
    let own_folder = if is_mod { folder.to_path_buf() } else { path.with_extension("") };
    let parent_folder = if is_mod { folder.parent().unwrap() } else { folder };
    let parent = file_of(parent_folder.parent().unwrap(), parent_folder.file_name().unwrap().to_str().unwrap());
    let children =
        text.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'));
    let imported =
        imports(&text, "\nuse super::").into_iter().filter_map(|name| file_of(parent_folder, name).or(parent.clone()));
    children.filter_map(|name| file_of(&own_folder, name)).chain(imported).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    fn visit(file: PathBuf, trail: &mut Vec<PathBuf>, done: &mut Vec<PathBuf>) {
        assert!(!trail.contains(&file), "{trail:?} leads back to {file:?}");
        if !done.contains(&file) {
            trail.push(file.clone());
            neighbours(&file).into_iter().for_each(|next| visit(next, trail, done));
            done.extend(trail.pop());
        }
    }
    let mut done = Vec::new();
    visit(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lib.rs"), &mut Vec::new(), &mut done);
    assert!(done.len() > 200);
}
