//! The terms that a step builds, compiled to straight code over a few registers.
//!
//! Replay builds a right-hand side at every step. For `f(g(X), Y)` the plan is `r2 = g(r0); r3 = f(r2, r1)`, with the
//! variables in the first registers. A term that needs more registers is built by [`raw_instance`], which is also what a
//! debug build holds each plan to.

use smallvec::SmallVec;

use super::template::{NodeId, TemplateForm, TemplateNode, raw_instance, raw_node};
use crate::term::{Store, Term};
use crate::theory::SymbolId;

const REGISTERS: usize = 32;

type Register = u8;

/// Each puts its term in the next register.
#[derive(Debug)]
enum Build {
    Constant(SymbolId),
    Free1(SymbolId, Register),
    Free2(SymbolId, [Register; 2]),
    Free3(SymbolId, [Register; 3]),
    Other(NodeId, SmallVec<[Register; 8]>),
}

#[derive(Debug)]
pub(super) struct InstancePlans {
    variables: usize,
    /// By the node at the root of a term. It is empty where there is none.
    plans: Vec<Box<[Build]>>,
}

impl InstancePlans {
    pub(super) fn new(nodes: &[TemplateNode], variables: usize, roots: Vec<NodeId>) -> Self {
        let mut plans: Vec<Box<[Build]>> = nodes.iter().map(|_| Box::default()).collect();
        for root in roots {
            let mut plan = Vec::new();
            if add(nodes, root, (variables, 0), &mut plan).is_some() {
                plans[root] = plan.into();
            }
        }
        Self { variables, plans }
    }

    /// As [`raw_instance`].
    #[inline(always)]
    pub(super) fn instance(
        &self,
        nodes: &[TemplateNode],
        id: NodeId,
        slots: &[Term],
        store: &mut Store,
    ) -> Term {
        if self.plans[id].is_empty() {
            return raw_instance(nodes, id, slots, store);
        }
        let built = run(&self.plans[id], nodes, &slots[..self.variables], store);
        if cfg!(debug_assertions) {
            let plain = raw_instance(nodes, id, slots, store);
            assert!(store.equal(built, plain) && store.sort(built) == store.sort(plain));
        }
        built
    }
}

/// Adds the code for a node at some depth, and gives its register.
fn add(
    nodes: &[TemplateNode],
    id: NodeId,
    (variables, depth): (usize, usize),
    plan: &mut Vec<Build>,
) -> Option<Register> {
    let node = &nodes[id];
    (depth < REGISTERS && variables < REGISTERS).then_some(())?;
    if node.is_variable() {
        return Some(node.slot.index() as Register);
    }
    (node.children.len() <= REGISTERS).then_some(())?;
    let arguments = node.children.clone().map(|child| add(nodes, child, (variables, depth + 1), plan));
    let arguments: SmallVec<[Register; 8]> = arguments.collect::<Option<_>>()?;
    plan.push(match (&node.form, &arguments[..]) {
        (TemplateForm::Free, []) => Build::Constant(node.symbol),
        (TemplateForm::Free, &[only]) => Build::Free1(node.symbol, only),
        (TemplateForm::Free, &[first, second]) => Build::Free2(node.symbol, [first, second]),
        (TemplateForm::Free, &[first, second, third]) => Build::Free3(node.symbol, [first, second, third]),
        _ => Build::Other(id, arguments),
    });
    Some(variables + plan.len() - 1)
        .filter(|&register| register < REGISTERS)
        .map(|register| register as Register)
}

fn run(plan: &[Build], nodes: &[TemplateNode], variables: &[Term], store: &mut Store) -> Term {
    let (mut registers, mut made) = ([Term::UNSET; REGISTERS], Term::UNSET);
    registers[..variables.len()].copy_from_slice(variables);
    for (build, into) in plan.iter().zip(variables.len()..) {
        let get = |register: Register| registers[usize::from(register) % REGISTERS];
        made = match *build {
            Build::Constant(symbol) => store.constant(symbol),
            Build::Free1(symbol, only) => store.fixed(symbol, &[get(only)]),
            Build::Free2(symbol, [first, second]) => store.fixed(symbol, &[get(first), get(second)]),
            Build::Free3(symbol, [first, second, third]) => {
                store.fixed(symbol, &[get(first), get(second), get(third)])
            }
            Build::Other(id, ref arguments) => {
                let mut values = [Term::UNSET; REGISTERS];
                values.iter_mut().zip(arguments).for_each(|(value, &register)| *value = get(register));
                raw_node(&nodes[id], &values[..arguments.len()], store)
            }
        };
        registers[into % REGISTERS] = made;
    }
    made
}
