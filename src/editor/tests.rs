//! Holds an analysis that took over earlier work to one made from nothing, on texts that are edited at random.

use std::path::Path;
use std::sync::Arc;

use super::analysis::Document;
use super::{ColumnUnit, Position, Range, Workspace};
use crate::session::identity;

const TEXTS: [&str; 3] = [
    include_str!("../../examples/spec.rwl"),
    include_str!("../../examples/failover.rwl"),
    "fth ORDER is sort Elt . op _<_ : Elt Elt -> Bool . endfth
     view Up from ORDER to NAT is sort Elt to Nat . var X : Elt . op X < Y:Elt to term X <= Y:Nat . endv
     fmod BEST{X :: ORDER} is sort Best{X} . subsort X$Elt < Best{X} .
       op _⊔_ : Best{X} Best{X} -> Best{X} [assoc comm id: ⊥] . op ⊥ : -> Best{X} .
       ceq A:X$Elt ⊔ B:X$Elt = B:X$Elt if A:X$Elt < B:X$Elt [label best] .
     endfm
     red in BEST{Up} : 1 ⊔ (2).NzNat .
     omod BOX is pr BEST{Up} * (op ⊥ to none) + QID . class Box | top : Best{Up} . msg put : Oid Nat -> Msg .
       rl [put] : put(O:Oid, N:Nat) < O:Oid : Box | > => < O:Oid : Box | top : N:Nat > . *** 😀
     endom
     smod FILL is pr BOX . strat fill : Nat @ Configuration .
       sd fill(s N:Nat) := put[N:Nat <- 1] ; (match C:Configuration s.t. N:Nat :: Zero ? idle : fill(N:Nat)) .
     endsm
     srew none using fill(s_^2(0)) .",
];

const TYPED: [&str; 14] =
    ["(", ")", " .", "\"", "***(", "😀", "\n", "endm ", "op ", " : ", "{", "`", "load ", "X:["];

/// All that it answers, with the questions that need a position put at these.
fn answers(document: Document, positions: &[Position]) -> Vec<String> {
    let whole = [
        format!("{:?}", document.problems()),
        format!("{:?}", document.outline()),
        format!("{:?}", document.highlights()),
    ];
    let at = |&position: &Position| {
        let hover = document.hover(position).map(|hover| (hover.range, hover.code, hover.prose));
        format!(
            "{:?}",
            (hover, document.definitions(position), document.uses(position), document.completions(position))
        )
    };
    whole.into_iter().chain(positions.iter().map(at)).collect()
}

#[test]
fn an_edited_text_gets_the_answers_of_one_that_was_opened_as_it_is() {
    let path = identity(Path::new("edited.maude"));
    for seed in 0..12 {
        let (mut random, text) = (fastrand::Rng::with_seed(seed), TEXTS[seed as usize % TEXTS.len()]);
        let mut workspace = Workspace::new(ColumnUnit::Utf16);
        workspace.open(&path, text);
        for _ in 0..6 {
            let lines = workspace.buffers[&path].lines().count() as u32;
            let positions =
                [(); 8].map(|()| Position { line: random.u32(..=lines), column: random.u32(..70) });
            let end =
                Position { column: positions[0].column + random.u32(..3) * random.u32(..20), ..positions[0] };
            let typed = if random.bool() { "" } else { TYPED[random.usize(..TYPED.len())] };
            workspace.edit(&path, Some(Range { start: positions[0], end }), typed);
            let mut fresh = Workspace::new(ColumnUnit::Utf16);
            fresh.open(&path, &workspace.buffers[&path]);
            let [edited, opened] =
                [&mut workspace, &mut fresh].map(|it| answers(it.document(&path).unwrap(), &positions));
            assert_eq!(edited, opened, "seed {seed}:\n{}", workspace.buffers[&path]);
        }
    }
}

#[test]
fn the_modules_before_an_edit_are_not_built_again() {
    let (path, mut workspace) = (identity(Path::new("edited.maude")), Workspace::new(ColumnUnit::Byte));
    workspace.open(
        &path,
        "fmod A is endfm red true .\nfmod B is endfm red true .\nfmod C is pr B . endfm red true .",
    );
    let modules = |workspace: &mut Workspace| -> Vec<_> {
        let tasks = &workspace.document(&path).unwrap().analysis.tasks;
        tasks.iter().map(|task| task.flat_module.clone().unwrap()).collect()
    };
    let before = modules(&mut workspace);
    let place = Position { line: 1, column: 10 };
    workspace.edit(&path, Some(Range { start: place, end: place }), "sort S . ");
    let is_same: Vec<bool> =
        before.iter().zip(modules(&mut workspace)).map(|(old, new)| Arc::ptr_eq(old, &new)).collect();
    assert_eq!(is_same, [true, false, false]);
}
