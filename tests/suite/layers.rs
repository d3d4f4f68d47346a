//! Folders depend only in the direction that docs/architecture.md gives, and only `cli` prints or exits.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::root;

/// The folders in the page's table, each with the earlier ones that it must not use either.
fn documented_layers() -> Vec<(String, Vec<String>)> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Folder")).skip(2);
    let cells = rows.take_while(|line| line.starts_with('|')).map(|line| line.split('|').collect::<Vec<_>>());
    cells.map(|cells| (quoted(cells[1]).remove(0), quoted(cells[3]))).collect()
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// A layer's product code: its files without comments and without tests, which may drive the layers below.
fn product_code(layer: &str) -> Vec<(PathBuf, String)> {
    let is_test = |path: &PathBuf| {
        let mut parts = path.strip_prefix(root()).unwrap().iter().map(|part| part.to_str().unwrap());
        parts.any(|part| ["tests", "tests.rs", "testing.rs", "properties"].contains(&part))
    };
    let code = |path: PathBuf| {
        let text = fs::read_to_string(&path).unwrap();
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines: Vec<&str> = product.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        (path, lines.join("\n"))
    };
    rust_files(&root().join("src").join(layer)).into_iter().filter(|path| !is_test(path)).map(code).collect()
}

#[test]
fn the_page_lists_every_folder() {
    let entries = fs::read_dir(root().join("src")).unwrap().map(Result::unwrap);
    let folders =
        entries.filter(|entry| entry.path().is_dir()).map(|entry| entry.file_name().into_string().unwrap());
    let (mut folders, mut listed): (Vec<String>, Vec<String>) =
        (folders.collect(), documented_layers().into_iter().map(|(name, _)| name).collect());
    folders.sort();
    listed.sort();
    assert_eq!(folders, listed);
}

#[test]
fn each_folder_uses_only_those_before_it() {
    let layers = documented_layers();
    for (at, (layer, excluded)) in layers.iter().enumerate() {
        let allowed: Vec<&String> =
            layers[..=at].iter().map(|(name, _)| name).filter(|name| !excluded.contains(name)).collect();
        for (path, code) in product_code(layer) {
            for rest in code.split("crate::").skip(1) {
                let used = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                assert!(allowed.iter().any(|name| *name == used), "{} uses crate::{used}", path.display());
            }
        }
    }
}

#[test]
fn only_the_command_line_prints_or_exits() {
    for (layer, _) in documented_layers().into_iter().filter(|(name, _)| name != "cli") {
        for (path, code) in product_code(&layer) {
            for forbidden in ["println!", "print!(", "dbg!", "stdout()", "stderr()", "process::exit"] {
                assert!(!code.contains(forbidden), "{} has {forbidden}", path.display());
            }
        }
    }
}
