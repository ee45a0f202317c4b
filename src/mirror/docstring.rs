//! Converts a docstring from Julia's dialect of Markdown into the CommonMark that editors show.
//!
//! Indented signatures and doctests become Julia code blocks, `!!! note` admonitions become quotes, headings become
//! bold text, and Documenter's `@ref` links become plain text.

use std::sync::LazyLock;

use regex::Regex;

/// A link that only Documenter can follow. Its text may hold code with brackets.
static DOCUMENTER_LINK: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\[((?:`[^`]*`|[^\[\]`])*)\]\(@(?:ref|id|extref)(?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")
        .expect("the pattern is valid")
});

/// Admonitions nested deeper than this stay as they are.
const NESTING_LIMIT: usize = 8;

pub fn docstring_to_markdown(docstring: &str) -> String {
    convert(&docstring.lines().collect::<Vec<_>>(), 0)
}

fn convert(lines: &[&str], depth: usize) -> String {
    let mut blocks = Vec::new();
    let mut rest = lines;
    // Within a list, an indented line continues an item. Anywhere else it is code.
    let mut in_list = false;
    while let Some(&line) = rest.first() {
        let content = line.trim_start();
        // Each branch gives the converted block, if it has any text, and the number of lines that it took.
        let (block, used) = if content.is_empty() {
            (None, 1)
        } else if is_fence(line) {
            fenced(rest)
        } else if depth < NESTING_LIMIT
            && let Some(head) = line.strip_prefix("!!! ")
        {
            admonition(head, &rest[1..], depth)
        } else if unindented(line).is_some() && !in_list {
            let code = indented(rest);
            (Some(crate::markdown::code_block(code.join("\n").trim_end())), code.len())
        } else if let Some(title) = heading(line) {
            (Some(format!("**{}**", without_links(title))), 1)
        } else {
            let goes_on = |line: &&&str| !line.trim().is_empty() && !is_fence(line) && !line.starts_with("!!! ");
            let count = 1 + rest[1..].iter().take_while(goes_on).count();
            (Some(without_links(&rest[..count].join("\n"))), count)
        };
        if !content.is_empty() {
            let has_item = unindented(line).is_none() && rest[..used].iter().any(|line| is_item(line));
            let continues_item = in_list && content.len() < line.len();
            in_list = has_item || continues_item;
        }
        blocks.extend(block);
        rest = &rest[used..];
    }
    blocks.join("\n\n")
}

fn is_fence(line: &str) -> bool {
    line.trim_start().strip_prefix("```").is_some_and(|rest| !rest.trim_start_matches('`').contains('`'))
}

fn is_item(line: &str) -> bool {
    let after_number = line.trim_start().trim_start_matches(|character: char| character.is_ascii_digit());
    ["- ", "* ", "+ ", ". "].iter().any(|mark| after_number.starts_with(mark))
}

fn heading(line: &str) -> Option<&str> {
    line.strip_prefix('#')?.trim_start_matches('#').strip_prefix(' ').map(str::trim)
}

fn unindented(line: &str) -> Option<&str> {
    line.strip_prefix("    ").or_else(|| line.strip_prefix('\t'))
}

/// The indented lines at the start, without that indentation.
fn indented<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    lines.iter().map_while(|line| unindented(line).or(line.trim().is_empty().then_some(""))).collect()
}

/// Converts the fenced code block at the start of `lines`. Documenter hides its `@meta` and `@setup` blocks, and so
/// does this.
fn fenced(lines: &[&str]) -> (Option<String>, usize) {
    let tag = lines[0].trim_start().trim_start_matches('`');
    let opening = &lines[0][..lines[0].len() - tag.len()];
    let body = lines[1..].iter().take_while(|line| line.trim() != opening.trim()).count();
    // The closing fence may be missing.
    let used = lines.len().min(body + 2);
    let language = match tag.trim().split([' ', ';']).next().unwrap_or_default() {
        "@meta" | "@setup" => return (None, used),
        "" | "jldoctest" | "julia-repl" | "@example" | "@repl" => "julia",
        "math" => "latex",
        other => other,
    };
    (Some(format!("{opening}{language}\n{}\n{opening}", lines[1..=body].join("\n"))), used)
}

/// Converts `!!! category "Title"` and the indented lines below it. Without a title, the category is capitalised.
fn admonition(head: &str, below: &[&str], depth: usize) -> (Option<String>, usize) {
    let (category, title) = head.trim().split_once(' ').unwrap_or((head.trim(), ""));
    let mut letters = category.chars();
    let category: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    let title = title.trim().trim_matches('"');
    let title = if title.is_empty() { &category } else { title };
    let body = indented(below);
    let text = format!("**{title}**\n\n{}", convert(&body, depth + 1));
    let quoted: Vec<_> = text.trim_end().lines().map(|line| format!("> {line}").trim_end().to_owned()).collect();
    (Some(quoted.join("\n")), body.len() + 1)
}

fn without_links(text: &str) -> String {
    if text.contains("](@") { DOCUMENTER_LINK.replace_all(text, "$1").into_owned() } else { text.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn julias_dialect_becomes_common_markdown() {
        for (docstring, expected) in [
            ("    f(x)\n    f(x, y)\n\nDoes it.\n", "```julia\nf(x)\nf(x, y)\n```\n\nDoes it."),
            ("See [`a[i]`](@ref getindex(::A)) and [the\nmanual](@ref man-x).", "See `a[i]` and the\nmanual."),
            ("[site](https://julialang.org)", "[site](https://julialang.org)"),
            (
                "# Examples\n```jldoctest a; setup = :(x = 1)\n# [a](@ref)\n\n!!! no\n```",
                "**Examples**\n\n```julia\n# [a](@ref)\n\n!!! no\n```",
            ),
            (
                "Text\n!!! note\n    One [`b`](@ref).\n\n    Two\nAfter",
                "Text\n\n> **Note**\n>\n> One `b`.\n>\n> Two\n\nAfter",
            ),
            ("!!! compat \"Julia 1.2\"\n    New.", "> **Julia 1.2**\n>\n> New."),
            ("- item\n\n    more of it\n\nText\n\n    code", "- item\n\n    more of it\n\nText\n\n```julia\ncode\n```"),
            ("```math\nx^2", "```latex\nx^2\n```"),
        ] {
            assert_eq!(docstring_to_markdown(docstring), expected, "{docstring:?}");
        }
    }
}
