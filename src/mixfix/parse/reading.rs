//! Turns one derivation into terms.

use dashu_int::UBig;

use super::chart::Child;
use super::forest::Forest;
use super::scan::{Lexeme, Meaning, ScannedInput};
use crate::base::Span;
use crate::mixfix::Arrow;
use crate::mixfix::grammar::{RuleAction, StrategyAction};
use crate::mixfix::literal::{self, LiteralType, integer, natural};
use crate::theory::{Condition, Expr, Literal, Signature, SortId, Strategy, SymbolId, Variable};

/// All that a derivation says. Its rules use `terms` and `sorts` as stacks, and leave the sides of the whole.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Interpretation {
    pub(super) terms: Vec<Expr>,
    pub(super) sorts: Vec<SortId>,
    pub(super) conditions: Vec<Condition>,
    pub(super) strategies: Vec<Strategy>,
    /// A strategy that has some other term where it needs a variable.
    pub(super) non_variable: Option<Span>,
    pub(super) arrow: Option<Arrow>,
    pub(super) has_label: bool,
    pub(super) has_attributes: bool,
    pub(super) observed: Vec<Variable>,
    pub(super) ignored: Vec<Variable>,
    /// The `n` of each open `f^n(`.
    counts: Vec<UBig>,
    as_written: bool,
}

enum PendingPart {
    /// A part, with the associative operator that it is an argument of.
    Read(Child, Option<SymbolId>),
    /// The end of a rule, whose terms start at this height.
    Finish(RuleAction, usize),
    /// Likewise for a rule of the strategy language, with its text.
    FinishStrategy(StrategyAction, Heights, Span),
}

/// How high the stacks stood when a rule began.
#[derive(Clone, Copy)]
pub(super) struct Heights {
    pub(super) terms: usize,
    pub(super) conditions: usize,
    pub(super) strategies: usize,
}

impl Interpretation {
    /// Reads the derivation that the forest's route names.
    pub(crate) fn of(forest: &mut Forest) -> Self {
        Self::read(forest, false)
    }

    /// As [`Self::of`]. If `as_written`, its terms are parse trees, and not in canonical form.
    pub(super) fn read(forest: &mut Forest, as_written: bool) -> Self {
        let input = forest.chart.input;
        let signature = input.parser.signature;
        let mut reading = Self { as_written, ..Self::default() };
        let mut tasks = vec![PendingPart::Read(Child::Item(forest.root()), None)];
        while let Some(task) = tasks.pop() {
            match task {
                PendingPart::Finish(action, height) => reading.finish(action, height, input),
                PendingPart::FinishStrategy(action, heights, span) => {
                    let names = input.parser.strategies.expect("only their grammar reads strategies");
                    reading.finish_strategy(action, heights, span, names);
                }
                PendingPart::Read(Child::Lexeme(index), _) => {
                    reading.take(input.lexemes[index as usize], input)
                }
                PendingPart::Read(Child::Item(item) | Child::Chain(item), around) => {
                    // A whole chain becomes one application: flattening it link by link would be quadratic.
                    let around = match forest.chart.rule(item).action {
                        RuleAction::Pass | RuleAction::Group => around,
                        RuleAction::Apply(symbol) if around == Some(symbol) && !as_written => around,
                        RuleAction::Strategy(action) => {
                            let Self { terms, conditions, strategies, .. } = &reading;
                            let heights = Heights {
                                terms: terms.len(),
                                conditions: conditions.len(),
                                strategies: strategies.len(),
                            };
                            tasks.push(PendingPart::FinishStrategy(action, heights, forest.chart.span(item)));
                            None
                        }
                        action => {
                            tasks.push(PendingPart::Finish(action, reading.terms.len()));
                            match action {
                                RuleAction::Apply(symbol) if signature.symbol(symbol).axioms.assoc => {
                                    Some(symbol)
                                }
                                _ => None,
                            }
                        }
                    };
                    tasks.extend(
                        forest.parts(item).into_iter().map(|(_, part)| PendingPart::Read(part, around)),
                    );
                }
            }
        }
        reading
    }

    pub(crate) fn pop(&mut self) -> Expr {
        self.terms.pop().expect("each call of a kind leaves one term")
    }

    pub(super) fn pop_sort(&mut self) -> SortId {
        self.sorts.pop().expect("the rule has read a sort")
    }

    fn take(&mut self, lexeme: Lexeme, input: &ScannedInput) {
        let text = &input.tokens[lexeme.start as usize].text;
        match lexeme.meaning {
            Meaning::Word => {}
            Meaning::Label => self.has_label = true,
            Meaning::Attributes => self.has_attributes = true,
            Meaning::Sort(sort) => self.sorts.push(sort),
            Meaning::Count => self.counts.extend(text.rsplit('^').next().map(natural)),
            Meaning::Literal(literal, symbol) => {
                self.terms.extend(literal_term(literal, symbol, text, input.parser.signature))
            }
            Meaning::Variable(length, sort) => {
                let name =
                    if length as usize == text.len() { text.clone() } else { text[..length as usize].into() };
                self.terms.push(Expr::Variable(Variable { name, sort }));
            }
            Meaning::Hole(sort) => {
                let number = self.observed.len() + self.ignored.len() + 1;
                let hole = Variable { name: format!("{}{number}", &text[..1]).into(), sort };
                self.terms.push(Expr::Variable(hole.clone()));
                if text.starts_with('?') { &mut self.observed } else { &mut self.ignored }.push(hole);
            }
        }
    }

    fn finish(&mut self, action: RuleAction, height: usize, input: &ScannedInput) {
        let signature = input.parser.signature;
        let condition = match action {
            RuleAction::Pass | RuleAction::Group | RuleAction::Pair | RuleAction::Strategy(_) => return,
            RuleAction::Arrow(arrow) => return self.arrow = Some(arrow),
            RuleAction::Apply(symbol) => return self.apply(symbol, height, signature),
            RuleAction::BareObject(object, union) => {
                // The identity is missing only in a module with errors, where any term will do.
                let sort = signature.sorts.error_sort(signature.symbol(union).range);
                let any = || Expr::Variable(Variable { name: "none".into(), sort });
                self.terms.push(signature.symbol(union).identity.clone().unwrap_or_else(any));
                return self.apply(object, height, signature);
            }
            RuleAction::SortTest => {
                let symbol = input.grammar.sort_tests[&self.pop_sort()];
                return self.apply(symbol, height, signature);
            }
            RuleAction::Iter(symbol) => {
                let tower = Expr::tower(signature, symbol, self.counts.pop().unwrap_or_default(), self.pop());
                return self.terms.push(tower);
            }
            RuleAction::HasSort => Condition::Sort(self.pop(), self.pop_sort()),
            RuleAction::Holds => {
                let truth =
                    signature.known.true_.expect("Boolean conditions parse only where there is truth");
                Condition::Equal(self.pop(), Expr::apply(signature, truth, Vec::new()))
            }
            RuleAction::Match => Condition::Match { subject: self.pop(), pattern: self.pop() },
            RuleAction::Rewrites => Condition::Rewrite { pattern: self.pop(), start: self.pop() },
            RuleAction::Equal => {
                let right = self.pop();
                Condition::Equal(self.pop(), right)
            }
        };
        self.conditions.push(condition);
    }

    fn apply(&mut self, symbol: SymbolId, height: usize, signature: &Signature) {
        let arguments: Vec<Expr> = self.terms.drain(height..).collect();
        self.terms.push(match self.as_written {
            true if signature.symbol(symbol).axioms.iter => Expr::Iter(symbol, UBig::ONE, arguments.into()),
            true => Expr::Apply(symbol, arguments.into()),
            false => Expr::apply(signature, symbol, arguments),
        });
    }
}

/// The term for a literal that the scanner has accepted.
pub(super) fn literal_term(
    literal: LiteralType,
    symbol: SymbolId,
    text: &str,
    signature: &Signature,
) -> Option<Expr> {
    let int = |digits| Expr::integer(signature, signature.symbol(symbol).range, integer(digits));
    Some(match literal {
        _ if signature.symbol(symbol).numerals().is_some() => {
            Expr::Literal(Literal::Qid(symbol, literal::numeral(text).as_bytes().into()))
        }
        LiteralType::Natural | LiteralType::Negative => int(text),
        LiteralType::Fraction => Expr::apply(signature, symbol, text.split('/').map(int).collect()),
        LiteralType::Float => Expr::Literal(Literal::Float(literal::parse_float(text)?.to_bits())),
        LiteralType::String => {
            Expr::Literal(Literal::String(symbol, literal::parse_string(text.as_bytes())?.into()))
        }
        LiteralType::Qid => Expr::Literal(Literal::Qid(symbol, literal::parse_qid(text)?.into())),
    })
}
