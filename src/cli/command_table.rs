//! The one-line commands of the prompt or of the stepper: their names, their arguments and their help.

use crate::base::Diagnostic;

/// Commands in groups, each with its title. `V` tells them apart.
pub(super) struct CommandTable<V: 'static>(pub(super) &'static [(&'static str, &'static [ListedCommand<V>])]);

pub(super) struct ListedCommand<V> {
    pub(super) verb: V,
    /// Its name, and then its argument, in brackets if it may be left out.
    usage: &'static str,
    short: &'static [&'static str],
    summary: &'static str,
    details: &'static str,
}

pub(super) const fn command<V>(
    verb: V,
    usage: &'static str,
    short: &'static [&'static str],
    summary: &'static str,
    details: &'static str,
) -> ListedCommand<V> {
    ListedCommand { verb, usage, short, summary, details }
}

impl<V> CommandTable<V> {
    pub(super) fn all(&self) -> impl Iterator<Item = &'static ListedCommand<V>> + use<V> {
        self.0.iter().flat_map(|group| group.1)
    }

    pub(super) fn named(&self, word: &str) -> Result<&'static ListedCommand<V>, Diagnostic> {
        self.all().find(|command| command.name() == word || command.short.contains(&word)).ok_or_else(|| {
            Diagnostic::error(format!("there is no command `{word}`"), None)
                .with_nearest(word, self.all().map(ListedCommand::name))
                .with_note("`help` lists them")
        })
    }

    pub(super) fn overview(&self) -> String {
        let width = self.all().map(|command| command.usage.len()).max().unwrap_or(0);
        let line = |command: &ListedCommand<V>| format!("  {:width$}  {}\n", command.usage, command.summary);
        self.0
            .iter()
            .map(|(title, commands)| format!("{title}\n{}", String::from_iter(commands.iter().map(line))))
            .collect()
    }
}

impl<V> ListedCommand<V> {
    pub(super) fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or(self.usage)
    }

    /// Checks that the argument is there if it must be, and not if it cannot be.
    pub(super) fn check(&self, argument: &str) -> Result<(), Diagnostic> {
        match self.usage.split_once(' ') {
            None if !argument.is_empty() => {
                Err(self.misuse(format!("`{}` takes nothing after it", self.name())))
            }
            Some((name, needed)) if argument.is_empty() && !needed.starts_with('[') => {
                Err(self.misuse(format!("`{name}` needs {needed} after it")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn misuse(&self, message: String) -> Diagnostic {
        Diagnostic::error(message, None).with_note(format!("{}: {}", self.usage, self.summary))
    }

    pub(super) fn help(&self) -> String {
        let mut text = format!("{}: {}\n", self.usage, self.summary);
        if !self.details.is_empty() {
            text += &format!("{}\n", self.details);
        }
        if !self.short.is_empty() {
            text += &format!("Also written `{}`.\n", self.short.join("`, `"));
        }
        text
    }
}
