//! Reads what an opening fence says of its code: the language, and whether it is evaluated.

use std::sync::LazyLock;

use regex::Regex;

/// The opening fence of Julia code.
pub struct Header {
    pub style: Style,
    /// False for `eval=false`, as Weave and knitr write it.
    pub evaluates: bool,
    /// True for Documenter's `@repl` and Weave's `term=true`, which show each statement after a prompt.
    pub shows_prompts: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `julia`, or Pandoc's `{.julia}`.
    Plain,
    /// Quarto's `{julia}`, or Documenter's `@example`, `@repl` or `@setup`.
    Executable,
}

impl Header {
    /// `None` for any other language. That includes `julia-repl` and `jldoctest`, which have Julia's answers too.
    pub fn parse(fence: &str) -> Option<Header> {
        static NO_EVALUATION: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r#"\beval\s*=\s*"?(false|FALSE|F)\b"#).expect("it is valid"));
        static TERMINAL: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\bterm\s*=\s*true\b").expect("it is valid"));
        let info = fence.trim_start_matches(['`', '~']).trim();
        let is_separator = |character: char| character.is_whitespace() || ",;{}".contains(character);
        let mut words = info.split(is_separator).filter(|word| !word.is_empty());
        let first = words.next()?.to_lowercase();
        let style = match first.as_str() {
            // Quarto prints a fence with two braces as it is, to show how a cell is written.
            _ if info.starts_with("{{") => return None,
            "julia" if info.starts_with('{') => Style::Executable,
            "@example" | "@repl" | "@setup" => Style::Executable,
            "julia" | "jl" | ".julia" => Style::Plain,
            _ if first.starts_with('#') && words.any(|word| word == ".julia") => Style::Plain,
            _ => return None,
        };
        let shows_prompts = first == "@repl" || TERMINAL.is_match(info);
        Some(Header { style, evaluates: !NO_EVALUATION.is_match(info), shows_prompts })
    }
}

/// Whether the comments with which a cell starts have Quarto's `#| eval: false`.
pub fn has_option_against_evaluation(code: &str) -> bool {
    static OPTION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^# ?\|\s*eval\s*[:=]\s*(?i:false)\b").expect("it is valid"));
    let mut comments = code.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('#'));
    comments.any(|comment| OPTION.is_match(comment))
}
