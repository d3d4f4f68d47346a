//! Runs the `rwl` commands that the README, the docs and the examples show.
//!
//! Each page gets a scratch folder with a copy of `examples/`. Its fenced blocks are taken in order:
//!
//! - `maude file=NAME` is saved as NAME.
//! - In `console`, each `$ rwl ...` must print the lines below it. A line of `...` stands for any lines,
//!   and ` ...` at the end of a line for its rest. `RWL_BLESS=1` rewrites outputs that have neither.
//! - In `sh`, each `rwl ...` that names an example must succeed.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Folder, Output, root};

const OMITTED: &str = "...";

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md")], files_in("docs", "md")].concat()
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn folder_with_examples() -> Folder {
    files_in("examples", "rwl").iter().fold(Folder::new(), |folder, path| {
        folder.with(&format!("examples/{}", name(path)), fs::read(path).unwrap())
    })
}

fn run_line(folder: &Folder, line: &str) -> Output {
    let words = shlex::split(line).unwrap_or_else(|| panic!("a shell cannot read `{line}`"));
    assert_eq!(words[0], "rwl", "only rwl's output can be checked, not that of `{line}`");
    folder.rwl(&words[1..].iter().map(String::as_str).collect::<Vec<_>>())
}

/// Runs a line if it is a command on an example. `rwl view` is left out, since it serves until stopped.
fn assert_succeeds(folder: &Folder, line: &str) {
    if line.starts_with("rwl ") && line.contains(" examples/") && !line.starts_with("rwl view") {
        let output = run_line(folder, line);
        assert_eq!(output.code, 0, "`{line}` failed:\n{}", output.err);
    }
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([], _) => printed.is_empty(),
        ([OMITTED, rest @ ..], _) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        (_, []) => false,
        ([line, rest @ ..], [actual, others @ ..]) => {
            let cut = line.strip_suffix(OMITTED).is_some_and(|start| actual.starts_with(start.trim_end()));
            (line == actual || cut) && fits(rest, others)
        }
    }
}

/// The block as it should be: each output that does not fit is replaced by the real one.
fn replay(folder: &Folder, block: &str, faults: &mut Vec<String>) -> String {
    let mut mended = String::new();
    for exchange in format!("\n{block}").split("\n$ ").skip(1) {
        let lines: Vec<&str> = exchange.trim_end().lines().collect();
        let (command, shown) = lines.split_first().unwrap();
        let output = run_line(folder, command);
        let text = output.out + &output.err;
        let printed: Vec<&str> = text.trim_end().lines().map(str::trim_end).collect();
        let mut kept = shown;
        if !fits(shown, &printed) {
            if std::env::var_os("RWL_BLESS").is_some() && !shown.iter().any(|line| line.ends_with(OMITTED)) {
                kept = &printed;
            } else {
                faults.push(format!("`{command}` now prints:\n{text}"));
            }
        }
        mended += &format!("$ {command}\n");
        mended.extend(kept.iter().map(|line| format!("{line}\n")));
    }
    mended
}

#[test]
fn commands_print_what_the_pages_show() {
    let mut faults = Vec::new();
    for page in pages() {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), folder_with_examples());
        let mut parts: Vec<String> = text.split("```").map(str::to_owned).collect();
        let earlier = faults.len();
        for part in parts.iter_mut().skip(1).step_by(2) {
            let (language, block) = part.split_once('\n').unwrap_or_default();
            if let Some(file) = language.strip_prefix("maude file=") {
                fs::write(folder.path(file), block).unwrap();
            } else if language == "console" {
                *part = format!("console\n{}", replay(&folder, block, &mut faults));
            } else if language == "sh" {
                block.lines().for_each(|line| assert_succeeds(&folder, line));
            }
        }
        faults[earlier..].iter_mut().for_each(|fault| fault.insert_str(0, &format!("{}: ", name(&page))));
        if std::env::var_os("RWL_BLESS").is_some() && parts.join("```") != text {
            fs::write(&page, parts.join("```")).unwrap();
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_output_fits_only_where_the_page_marks_what_it_leaves_out() {
    let printed = ["one", "two and more", "three"];
    assert!(fits(&["one", "two ...", "three"], &printed));
    assert!(fits(&["...", "three"], &printed));
    assert!(!fits(&["one", "two", "three"], &printed));
    assert!(!fits(&["one", "two and more"], &printed));
    assert!(!fits(&["...", "three", "...", "one"], &printed));
}

#[test]
fn the_command_at_the_head_of_each_example_succeeds() {
    let folder = folder_with_examples();
    for example in files_in("examples", "rwl") {
        let text = fs::read_to_string(&example).unwrap();
        let command = text.lines().find_map(|line| line.strip_prefix("---   "));
        assert_succeeds(&folder, command.unwrap_or_else(|| panic!("{} shows no command", name(&example))));
    }
}

#[test]
fn links_lead_to_files_and_the_readme_lists_every_page() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter(|link| !link.starts_with("http")) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(page.with_file_name("").join(target).exists(), "{} links to {target}", name(&page));
        }
    }
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for page in files_in("docs", "md") {
        assert!(readme.contains(&format!("(docs/{})", name(&page))), "README.md lacks {}", name(&page));
    }
}
