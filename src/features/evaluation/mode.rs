//! Decides which of the REPL's modes a text is for: help if it starts with `?`, Pkg with `]`, and otherwise Julia.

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
        let code = without_leading_comments(text);
        let mut lines = code.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let Some(first) = lines.next() else { return Mode::Julia };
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

/// Julia's `#= … =#` comments nest, so this counts how many are open.
fn without_leading_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    let mut depth = 0;
    loop {
        if let Some(inside) = rest.strip_prefix("#=") {
            rest = inside;
            depth += 1;
        } else if depth > 0 && rest.starts_with("=#") {
            rest = &rest[2..];
            depth -= 1;
        } else if depth > 0 && !rest.is_empty() {
            rest = &rest[rest.ceil_char_boundary(1)..];
        } else if rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, next)| next);
        } else {
            return rest;
        }
        rest = rest.trim_start();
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
            ("#= é\n#= nested =# ?\n=#\n] st", Mode::Pkg("st".into())),
            ("#= never closed\n] st", Mode::Julia),
            ("# ?", Mode::Julia),
        ] {
            assert_eq!(Mode::of(text), expected, "{text:?}");
        }
    }
}
