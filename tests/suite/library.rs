//! The public interface of the crate.

use rwl::{Error, Limits, Specification};

use crate::support::Folder;

#[test]
fn files_load_in_order_and_their_commands_run_on_request() {
    let folder = Folder::new()
        .with("a.maude", "mod A is pr NAT . op n : -> Nat . eq n = 4 . endfm")
        .with("b.maude", "red n + 1 .");
    let mut specification =
        Specification::load(["a.maude", "b.maude"].map(|name| folder.path(name))).unwrap();
    assert_eq!(specification.warnings()[0].message(), "this should end with `endm`, not `endfm`");
    assert!(specification.run("red n * n").unwrap().ends_with("result NzNat: 16\n"));
    assert!(specification.run_own_commands().unwrap().ends_with("result NzNat: 5\n"));
}

#[test]
fn errors_come_all_at_once_with_their_places() {
    let Err(Error::Faulty(problems)) =
        Specification::from_text("x.maude", "fmod X is\nsort A B\nop a : -> C .\nendfm")
    else {
        panic!("it should not load")
    };
    let places: Vec<_> = problems.iter().map(|problem| problem.location().unwrap()).collect();
    assert_eq!(places, [("x.maude", 2), ("x.maude", 3)]);
    assert_eq!(
        problems[0].to_string(),
        "x.maude:2: missing period at the end of this `sort`\n  write ` .` after `B`"
    );
}

#[test]
fn a_specification_is_still_usable_after_a_mistake_or_a_limit() {
    let text = "fmod LOOP is op f : -> Bool . eq f = not f . endfm";
    let mut specification = Specification::from_text("loop.maude", text).unwrap();
    let mut limits = Limits::default();
    limits.max_rewrites = Some(100);
    specification.set_limits(limits);
    assert!(matches!(specification.run("red g ."), Err(Error::Faulty(_))));
    assert!(
        matches!(specification.run("red f ."), Err(Error::Stopped(problem)) if !problem.notes().is_empty())
    );
    assert!(specification.run("red not true .").unwrap().ends_with("result Bool: false\n"));
}
