//! The modules import in one direction.

use std::fs;
use std::path::{Path, PathBuf};

/// Each folder may import only those after it, and so may each of its modules.
const ORDER: [(&str, &str); 12] = [
    ("cli", ""),
    ("pipeline", ""),
    ("output", ""),
    (
        "finish",
        "distances expected diagnose assembly mend audit population phase amplicons scaffold contigs controls colinear consensus",
    ),
    ("rules", "duplicates refute bridge resolve circles spanning"),
    ("evidence", "exclusion copy_number mapping coverage judge"),
    ("front", "euler string_graph overlap scrub alleles matches"),
    ("genome", "apply marks proposal surgery strings journal rule mates graph"),
    ("input", "read_set tuning trim profile settings molecule reads ownership"),
    ("progress", ""),
    ("error", ""),
    ("kernels", "seeds align kmer dna chunked heap lists parallel statistics simd size"),
];

/// A file without its tests and comments.
fn code(path: &Path) -> String {
    let is_for_tests = path.ends_with("tests.rs") || path.ends_with("graph/sketch.rs");
    let text = if is_for_tests { String::new() } else { fs::read_to_string(path).unwrap() };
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

/// Each module in `folder` names, after `root`, only itself and those that follow it in `order`.
fn check_order(folder: &Path, root: &str, order: &[&str]) {
    fn check(path: &Path, root: &str, allowed: &[&str]) {
        if path.is_dir() {
            return fs::read_dir(path).unwrap().for_each(|entry| check(&entry.unwrap().path(), root, allowed));
        }
        for name in imports(&code(path), root) {
            assert!(allowed.contains(&name) || name == "testing", "{} imports {name}", path.display());
        }
    }
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        match path.file_stem().unwrap().to_str().unwrap() {
            "lib" | "main" | "mod" | "testing" | "tests" => {}
            name => {
                let rank = order.iter().position(|known| *known == name);
                check(&path, root, &order[rank.unwrap_or_else(|| panic!("{name} has no place in the order"))..]);
            }
        }
    }
}

#[test]
fn imports_point_one_way() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    check_order(&src, "crate::", &ORDER.map(|(folder, _)| folder));
    for (folder, modules) in ORDER.into_iter().filter(|(_, modules)| !modules.is_empty()) {
        check_order(&src.join(folder), &format!("crate::{folder}::"), &Vec::from_iter(modules.split_whitespace()));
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
