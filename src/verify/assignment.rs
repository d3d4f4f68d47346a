//! Gives each part of a multiset's slice an element of its own: a bipartite matching, by augmenting paths.
//!
//! A soup may hold forty messages that its slice shows as `msg(•)`. To try them in every order would never end.

use rustc_hash::FxHashMap;

use crate::base::deep;

pub(super) struct ElementAssignment<F> {
    /// Whether a part can be an element. It is costly, and asked only where needed.
    fits: F,
    answers: FxHashMap<(usize, usize), bool>,
    /// By element, the part that has it.
    owners: Vec<Option<usize>>,
    /// By part, its element.
    taken: Vec<Option<usize>>,
    /// Parts and elements come in much the same order, so the search for a free element starts after the last.
    next: usize,
}

impl<F: FnMut(usize, usize) -> bool> ElementAssignment<F> {
    pub(super) fn new(parts: usize, elements: usize, fits: F) -> Self {
        Self {
            fits,
            answers: FxHashMap::default(),
            owners: vec![None; elements],
            taken: vec![None; parts],
            next: 0,
        }
    }

    pub(super) fn into_owners(self) -> Vec<Option<usize>> {
        self.owners
    }

    fn fits(&mut self, part: usize, element: usize) -> bool {
        *self.answers.entry((part, element)).or_insert_with(|| (self.fits)(part, element))
    }

    fn give(&mut self, part: usize, element: usize) -> bool {
        (self.owners[element], self.taken[part]) = (Some(part), Some(element));
        true
    }

    /// Finds an element for one more part. Others may change theirs, but none loses it.
    pub(super) fn serve(&mut self, part: usize) -> bool {
        self.serve_avoiding(part, &mut Vec::new())
    }

    fn serve_avoiding(&mut self, part: usize, visited: &mut Vec<bool>) -> bool {
        let count = self.owners.len();
        let mut elements = (self.next..count).chain(0..self.next);
        if let Some(free) =
            elements.find(|&element| self.owners[element].is_none() && self.fits(part, element))
        {
            self.next = free + 1;
            return self.give(part, free);
        }
        visited.resize(count, false);
        (0..count).any(|element| {
            let Some(owner) = self.owners[element].filter(|_| !visited[element] && self.fits(part, element))
            else {
                return false;
            };
            visited[element] = true;
            deep(|| self.serve_avoiding(owner, visited)) && self.give(part, element)
        })
    }

    /// Finds a part for an element, unless it has one. Only an element that `is_spare` may lose its own.
    pub(super) fn place(&mut self, element: usize, is_spare: &dyn Fn(usize) -> bool) -> bool {
        self.owners[element].is_some()
            || self.place_avoiding(element, is_spare, &mut vec![false; self.taken.len()])
    }

    fn place_avoiding(
        &mut self,
        element: usize,
        is_spare: &dyn Fn(usize) -> bool,
        visited: &mut [bool],
    ) -> bool {
        (0..self.taken.len()).any(|part| {
            if visited[part] || !self.fits(part, element) {
                return false;
            }
            visited[part] = true;
            if let Some(old) = self.taken[part] {
                if is_spare(old) {
                    self.owners[old] = None;
                } else if !deep(|| self.place_avoiding(old, is_spare, visited)) {
                    return false;
                }
            }
            self.give(part, element)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::ElementAssignment;

    /// Whether each of `parts` can have a fitting element, such that those left are all spare.
    fn is_possible(fits: &[Vec<bool>], left: &[usize], spare: &[bool]) -> bool {
        let [own, later @ ..] = fits else { return left.iter().all(|&element| spare[element]) };
        let without = |taken| left.iter().copied().filter(|&element| element != taken).collect::<Vec<_>>();
        left.iter().any(|&element| own[element] && is_possible(later, &without(element), spare))
    }

    #[test]
    fn an_assignment_is_found_exactly_when_one_exists() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..2_000 {
            let (parts, elements) = (rng.usize(..5), rng.usize(..6));
            let mut row = || (0..elements).map(|_| rng.bool()).collect::<Vec<_>>();
            let (fits, spare) = ((0..parts).map(|_| row()).collect::<Vec<_>>(), row());
            let mut assignment =
                ElementAssignment::new(parts, elements, |part: usize, element| fits[part][element]);
            let is_found = (0..parts).all(|part| assignment.serve(part))
                && (0..elements).all(|element| spare[element] || assignment.place(element, &|it| spare[it]));
            assert_eq!(
                is_found,
                is_possible(&fits, &Vec::from_iter(0..elements), &spare),
                "{fits:?} {spare:?}"
            );
            let owners = assignment.into_owners();
            assert!(!is_found || owners.iter().flatten().count() == parts);
            assert!(
                owners
                    .iter()
                    .enumerate()
                    .all(|(element, owner)| owner.is_none_or(|part| fits[part][element]))
            );
        }
    }
}
