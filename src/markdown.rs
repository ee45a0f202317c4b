//! Quotes text for Markdown, so that backticks and other marks in the user's code cannot break the formatting.

/// The line between two parts of a description.
pub const RULE: &str = "\n\n---\n\n";

/// A block of Julia code.
pub fn code_block(code: &str) -> String {
    let fence = "`".repeat(longest_backticks(code).max(2) + 1);
    format!("{fence}julia\n{code}\n{fence}")
}

/// Code within a line.
pub fn code(text: &str) -> String {
    let fence = "`".repeat(longest_backticks(text) + 1);
    let padding = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{padding}{}{padding}{fence}", text.replace(['\n', '\r'], " "))
}

/// Code within a line, as a link if it has an address.
pub fn code_link(text: &str, address: Option<impl std::fmt::Display>) -> String {
    match address {
        Some(address) => format!("[{}](<{address}>)", code(text)),
        None => code(text),
    }
}

/// Such as `1 method` or `2 methods`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Code in Markdown ends at a run of backticks as long as its fence, so the fence must be longer than this.
fn longest_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backticks_cannot_end_the_code() {
        assert_eq!(code("`ls`\n# x"), "`` `ls` # x ``");
        assert_eq!(code_block("```\n# x"), "````julia\n```\n# x\n````");
    }
}
