//! Files as people save them, and files that load each other.

use crate::support::{Folder, Output, finish, run, variants};

const CAFE: &str = "--- Prix en €
fmod CAFÉ is
  protecting STRING .
  op thé : -> String .
  eq thé = \"é\\
t\" .
endfm
red thé .
";

#[test]
fn every_way_to_save_a_file_gives_the_same_answer() {
    let expected = run(CAFE, &[]).success();
    for (name, bytes) in variants(CAFE) {
        let output = Folder::new().with("my café/a b.txt", bytes).rwl(&["run", "my café/a b.txt"]);
        assert_eq!(output.success(), expected, "{name}");
    }
}

const ORDERS: &str = "mod ORDERS is pr STRING . sort Order . ops café thé : String -> Order .
  rl [échange] : café(S:String) => thé(S:String) . endm";
const PATH: &str = "state 0, Order: café(\"crème\")
===[ rl café(S:String) => thé(S:String) [label échange] . ]===>
state 1, Order: thé(
    \"crème\")
";
const COUNTEREXAMPLE: &str = "result ModelCheckResult: counterexample({café(\"crème\"),'échange},
    {thé(\"crème\"),deadlock})
";

fn follow(listing: impl AsRef<[u8]>) -> Output {
    let folder = Folder::new().with("spec.maude", ORDERS).with("my café/a b.txt", listing);
    folder.rwl(&["run", "spec.maude", "--from", "my café/a b.txt", "--slice", "1"])
}

#[test]
fn every_way_to_save_a_listing_gives_the_same_slice() {
    for listing in [PATH, COUNTEREXAMPLE] {
        let expected = follow(listing).success();
        assert!(expected.contains("échange"), "{expected}");
        for (name, bytes) in variants(listing) {
            assert_eq!(follow(bytes).success(), expected, "{name}");
        }
    }
}

#[test]
fn a_listing_may_come_through_a_pipe() {
    let folder = Folder::new().with("spec.maude", ORDERS);
    let printed =
        finish(folder.command(&["run", "spec.maude", "--from", "-", "--slice", "1"]), PATH).success();
    assert_eq!(printed.replace("<stdin>", "my café/a b.txt"), follow(PATH).success());
}

#[test]
fn curly_quotes_are_named() {
    let pasted = |text: &str| text.replace("\"crème\"", "“crème”");
    for output in [run(&pasted("red \"crème\" ."), &[]), follow(pasted(PATH)), follow(pasted(COUNTEREXAMPLE))]
    {
        assert!(output.code == 1 && output.err.contains("curly quote"), "{}", output.err);
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named_with_the_reason() {
    let folder = Folder::new()
        .with("image", b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR")
        .with("cut", b"\xFF\xFEa\0b")
        .with("dir/x", "");
    for (name, reason) in [
        ("absent", "there is no such file"),
        ("image", "it is a binary file, not text"),
        ("cut", "it starts as UTF-16 or UTF-32 text does, but is cut short or damaged"),
        ("dir", "it is a folder"),
    ] {
        let output = folder.rwl(&["run", name]);
        assert_eq!(
            (output.code, output.messages()),
            (1, vec![&*format!("error: cannot read `{name}`: {reason}")])
        );
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge")).unwrap().set_len(257 << 20).unwrap();
    let output = folder.rwl(&["check", "huge"]);
    assert_eq!(output.messages(), ["error: cannot read `huge`: it is larger than the limit of 256 MB"]);
}

#[test]
fn paths_start_from_the_loading_file() {
    let folder = Folder::new()
        .with(
            "top/main.maude",
            "load lib/one .\nin \"../two words.rwl\"\nsload lib/../lib/one.maude\nred 4 .",
        )
        .with("top/lib/one.maude", "load zero\nred 2 .\neof\nred 0 .")
        .with("top/lib/zero.maude", "red 1 .")
        .with("two words.rwl", "red 3 .");
    let output = folder.rwl(&["run", "top/main.maude"]);
    assert_eq!((output.code, output.results()), (0, vec!["NzNat: 1", "NzNat: 2", "NzNat: 3", "NzNat: 4"]));
}

#[test]
fn quit_ends_the_loading_files_but_not_the_next_argument() {
    let folder =
        Folder::new().with("a", "load b\nred 0 .").with("b", "red 1 .\nq\nred 0 .").with("c", "red 2 .");
    assert_eq!(folder.rwl(&["run", "a", "c"]).results(), ["NzNat: 1", "NzNat: 2"]);
}

#[test]
fn a_cycle_is_an_error_unless_it_uses_sload() {
    let folder =
        Folder::new().with("a", "load b\nred 1 .").with("b", "load ./a").with("c", "sload c\nred 1 .");
    let output = folder.rwl(&["run", "a"]);
    assert_eq!((output.code, output.messages()), (1, vec!["error: `a` loads itself"]));
    assert!(output.err.contains("the cycle is a -> b -> a"), "{}", output.err);
    assert!(folder.rwl(&["run", "c"]).success().ends_with("result NzNat: 1\n"));
}

#[test]
fn loading_too_deep_or_too_much_is_refused() {
    let chain = |length: usize, times: usize| {
        let link = |folder: Folder, at: usize| {
            folder.with(&format!("f{at}"), format!("load f{}\n", at + 1).repeat(times))
        };
        (0..length).fold(Folder::new(), link).with(&format!("f{length}"), "").rwl(&["check", "f0"])
    };
    assert_eq!(chain(99, 1).success(), "");
    assert_eq!(chain(100, 1).messages(), ["error: files may load each other at most 100 deep"]);
    assert_eq!(chain(40, 2).messages(), ["error: a session may load at most 10000 files"]);
}

#[test]
fn the_model_checker_comes_from_the_binary() {
    let user = "fmod M is inc LTL . op p : -> Formula . endfm\nred ~ ~ p .";
    let folder = Folder::new()
        .with("plain", format!("load model-checker\n{user}"))
        .with("elsewhere", format!("load /opt/maude/model-checker.maude\n{user}"))
        .with("copy/main", format!("load model-checker .\n{user}"))
        .with("copy/model-checker.maude", "fmod X is op x : -> Bool [special (id-hook X)] . endfm")
        .with("own/model-checker.maude", format!("load model-checker\n{user}"));
    for file in ["plain", "elsewhere", "copy/main", "own/model-checker.maude"] {
        assert!(folder.rwl(&["run", file]).success().contains("result Formula: "), "{file}");
    }
}

/// A module that says which file it came from.
fn shelved(name: &str) -> String {
    format!("fmod BOOK is pr QID . op title : -> Qid . eq title = '{name} . endfm red title .")
}

#[test]
fn a_file_is_looked_for_beside_its_loader_and_then_in_maude_lib() {
    let folder = Folder::new()
        .with("spec.maude", "load near\nload far\nload linear\nred zeroMatrix .\nload socket\nload nowhere\n")
        .with("near.maude", shelved("beside"))
        .with("first/near.maude", shelved("hidden"))
        .with("first/far.maude", shelved("first"))
        .with("second/far.maude", shelved("second"))
        .with("second/linear.maude", "*** Maude's own, with its id-hook")
        .with("second/socket.maude", "*** Maude's own, with its id-hook");
    let listed = std::env::join_paths(["missing", "first", "second"]).unwrap();
    let run = |file| {
        let mut command = folder.command(&["run", file]);
        command.env("MAUDE_LIB", &listed);
        finish(command, "")
    };
    let output = run("spec.maude");
    assert_eq!(output.results(), ["Qid: 'beside", "Qid: 'first", "IntMatrix: zeroMatrix"]);
    assert_eq!(output.messages(), ["error: cannot find the file `nowhere`"]);
    assert!(output.err.contains("MAUDE_LIB: missing, first, second"), "{}", output.err);
    assert_eq!(run("far").results(), ["Qid: 'first"]);
}

#[test]
fn a_change_of_folder_lasts_until_popd_or_the_end_of_its_file() {
    let spec = "pushd a\nload book\npushd b\nload book\npopd\ncd b\nload book\npopd\nload wander\nload book\n\
                popd\ncd lost\nload book\n";
    let folder = Folder::new()
        .with("spec.maude", spec)
        .with("wander.maude", "pushd a\n")
        .with("book.maude", shelved("top"))
        .with("a/book.maude", shelved("a"))
        .with("a/b/book.maude", shelved("b"));
    let output = folder.rwl(&["run", "spec.maude"]);
    assert_eq!(output.results(), ["Qid: 'a", "Qid: 'b", "Qid: 'b", "Qid: 'top", "Qid: 'top"]);
    let warnings =
        ["warning: this `popd` has no `pushd` before it in its file", "warning: there is no folder `lost`"];
    assert_eq!((output.code, output.messages()), (0, warnings.into()));
}

#[test]
fn a_file_that_is_loaded_again_undoes_what_was_redefined_in_between() {
    let spec = "load book\nfmod USER is pr BOOK . endfm\nload book\nred in USER : title .\n\
                load other\nred in USER : title .\nload book\nred in USER : title .\n";
    let folder = Folder::new()
        .with("spec.maude", spec)
        .with("book.maude", shelved("a"))
        .with("other.maude", shelved("b"));
    let titles = ["a", "a", "a", "b", "b", "a", "a"].map(|title| format!("Qid: '{title}"));
    assert_eq!(folder.rwl(&["run", "spec.maude"]).results(), titles);
    let program = folder.rwl(&["run", "spec.maude", "--program"]).success();
    assert_eq!(folder.with("part.maude", program).rwl(&["run", "part.maude"]).results(), ["Qid: 'a"]);
}
