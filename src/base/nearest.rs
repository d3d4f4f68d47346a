//! The name that a misspelled one was probably meant to be.

use super::diagnostic::Diagnostic;

/// Longer names are not compared, since the comparison is quadratic.
const LONGEST: usize = 200;
const MOST_SLIPS: usize = 3;

/// The candidate that a change of case, or a few slips of the keyboard, would turn into `name`.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lowered, allowed) = (name.to_lowercase(), (name.chars().count() / 3).min(MOST_SLIPS));
    let is_plausible = |other: &&str| {
        *other != name && other.len() <= LONGEST && other.len().abs_diff(name.len()) <= 4 * allowed
    };
    let distance = |other: &'a str| (strsim::osa_distance(&lowered, &other.to_lowercase()), other);
    let (slips, best) = candidates.into_iter().filter(is_plausible).map(distance).min()?;
    (slips <= allowed).then_some(best)
}

impl Diagnostic {
    /// Asks whether `meant` was meant where the text has `written`.
    pub(crate) fn with_suggestion(self, written: &str, meant: &str) -> Self {
        self.with_note(format!("did you mean `{meant}`?")).with_correction(written, meant)
    }

    /// Asks whether the candidate [`nearest`] to `name` was meant, if there is one.
    pub(crate) fn with_nearest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, candidates) {
            Some(other) => self.with_suggestion(name, other),
            None => self,
        }
    }
}
