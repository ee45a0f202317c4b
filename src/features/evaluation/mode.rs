//! Which of the REPL's prompts a text is for.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mode {
    Julia,
    /// What follows the `?`.
    Help(String),
    /// Pkg's commands, one a line.
    Pkg(String),
}

impl Mode {
    /// The first character decides, as at the prompt. Comments may come before it, since a cell starts with one.
    pub fn of(text: &str) -> Mode {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let Some(first) = lines.next() else { return Mode::Julia };
        // A line inside a block comment can start with anything.
        let is_commented = text.split_once(first).is_some_and(|(before, _)| before.contains("#="));
        if is_commented {
            return Mode::Julia;
        }
        if let Some(topic) = first.strip_prefix('?') {
            return Mode::Help([topic].into_iter().chain(lines).collect::<Vec<_>>().join("\n"));
        }
        if first.starts_with(']') {
            let commands = [first].into_iter().chain(lines).map(|line| line.strip_prefix(']').unwrap_or(line).trim());
            return Mode::Pkg(commands.collect::<Vec<_>>().join("\n"));
        }
        Mode::Julia
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_character_of_the_code_picks_the_mode() {
        for (text, expected) in [
            (" ?sum\n", Mode::Help("sum".into())),
            ("??sum", Mode::Help("?sum".into())),
            ("?#", Mode::Help("#".into())),
            ("## Set-up\n] activate .\n]st\nup", Mode::Pkg("activate .\nst\nup".into())),
            ("x = [\n1\n]", Mode::Julia),
            ("#=\n] rm Example\n=#\n1", Mode::Julia),
            ("# ?", Mode::Julia),
        ] {
            assert_eq!(Mode::of(text), expected, "{text:?}");
        }
    }
}
