//! Sorts and kinds inside terms, where one name may take several tokens, as in `X:Map{K,V}` and `X:[A,B]`.

use smallvec::SmallVec;

use crate::mixfix::Parser;
use crate::syntax::Token;
use crate::theory::{SortId, Sorts};

/// More tokens than any real name of a sort takes.
const LONGEST_SORT: usize = 256;

/// The variables that start at a token: the length of the name, the sort, and the position after.
pub(super) fn variables_at(
    parser: Parser,
    tokens: &[Token],
    at: usize,
) -> SmallVec<[(usize, SortId, usize); 2]> {
    let text = &*tokens[at].text;
    let mut found = SmallVec::new();
    found.extend(parser.variables.get(text).map(|&sort| (text.len(), sort, at + 1)));
    if let Some((name, sort)) = text.rsplit_once(':')
        && !name.is_empty()
        && !name.starts_with('\'')
        && (!sort.is_empty() || tokens.get(at + 1).is_some_and(|next| &*next.text == "["))
    {
        let sorts = sorts_at(&parser.signature.sorts, sort, tokens, at + 1);
        found.extend(sorts.into_iter().map(|(sort, end)| (name.len(), sort, end)));
    }
    found
}

/// The sorts and kinds whose names start with `head` and go on at token `next`, each with the position after
/// it. There are two in `List{Nat}` if `List` is a sort too.
pub(super) fn sorts_at(
    sorts: &Sorts,
    head: &str,
    tokens: &[Token],
    next: usize,
) -> SmallVec<[(SortId, usize); 2]> {
    let (head, next) = match (head, tokens.get(next)) {
        ("", Some(token)) => (&*token.text, next + 1),
        _ => (head, next),
    };
    if head == "[" {
        return kind_at(sorts, tokens, next).into_iter().collect();
    }
    let find = |(name, end): (String, usize)| Some((sorts.find(&name)?, end));
    spellings(head, tokens, next).filter_map(find).collect()
}

/// `head`, and then `head` with each further group in braces that follows it.
pub(crate) fn spellings(head: &str, tokens: &[Token], next: usize) -> impl Iterator<Item = (String, usize)> {
    let tokens = &tokens[..tokens.len().min(next + LONGEST_SORT)];
    std::iter::successors(Some((head.replace('`', ""), next)), move |(name, next)| {
        let (mut name, mut depth) = (name.clone(), 0);
        for (at, token) in tokens.iter().enumerate().skip(*next) {
            depth += i32::from(&*token.text == "{") - i32::from(&*token.text == "}");
            name.extend(token.text.split('`'));
            if depth <= 0 {
                return (at > *next).then_some((name, at + 1));
            }
        }
        None
    })
}

/// Reads the rest of `[A, B]`, from the token after the bracket.
fn kind_at(sorts: &Sorts, tokens: &[Token], mut next: usize) -> Option<(SortId, usize)> {
    let mut kind = None;
    loop {
        let (name, end) = spellings(&tokens.get(next)?.text, tokens, next + 1).last()?;
        let named = sorts.kind(sorts.find(&name)?);
        if *kind.get_or_insert(named) != named {
            return None;
        }
        match &*tokens.get(end)?.text {
            "," => next = end + 1,
            "]" => return Some((sorts.error_sort(named), end + 1)),
            _ => return None,
        }
    }
}
