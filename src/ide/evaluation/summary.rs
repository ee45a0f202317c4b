//! Formats an evaluation and its outcome as the short texts of inline results, messages and the log.

use crate::features::evaluation::{Code, Evaluation, Outcome};

/// The most characters in the one line of a result.
const LINE_LIMIT: usize = 120;

/// What the log and the progress call some code, such as `x = 1  # script.jl:3`.
pub fn name_of(code: &Code, is_in_document: bool) -> String {
    if !is_in_document {
        return first_line(&code.text);
    }
    let file = code.file.rsplit(std::path::is_separator).next().unwrap_or_default();
    if code.whole_file { file.to_owned() } else { format!("{}  # {file}:{}", first_line(&code.text), code.line) }
}

/// The line that stands beside the code. Code without a value, such as a `println`, gets a check mark and the last
/// line that it printed.
pub fn result_line(evaluation: &Evaluation) -> String {
    if let Some(exception) = &evaluation.error {
        return one_line(&exception.summary);
    }
    if let Some(value) = evaluation.summary.as_ref().or(evaluation.value.as_ref()) {
        return one_line(value);
    }
    if evaluation.status == Outcome::Interrupted {
        return "interrupted".to_owned();
    }
    match printed(evaluation).iter().find_map(|text| text.lines().next_back()) {
        Some(last) => format!("✓ {}", one_line(last)),
        None => "✓".to_owned(),
    }
}

/// All that the code printed, followed by its outcome.
pub fn detail(evaluation: &Evaluation) -> String {
    let outcome = outcome_text(evaluation).unwrap_or_default();
    let mut parts = printed(evaluation).to_vec();
    parts.push(&outcome);
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// The error or the value in full, as the REPL would print it.
pub fn outcome_text(evaluation: &Evaluation) -> Option<String> {
    if let Some(exception) = &evaluation.error {
        return Some(exception.to_string());
    }
    if evaluation.value.is_none() && evaluation.status == Outcome::Interrupted {
        return Some("interrupted".to_owned());
    }
    evaluation.value.clone()
}

/// The result line with the start of the output. A plain editor has no other place for that than its status line.
pub fn message(evaluation: &Evaluation, result_line: &str) -> String {
    let output = one_line(&format!("{}{}", evaluation.stdout, evaluation.stderr));
    if output.is_empty() {
        result_line.to_owned()
    } else if result_line.starts_with('✓') {
        format!("✓ {output}")
    } else {
        format!("{result_line}  (output: {output})")
    }
}

fn printed(evaluation: &Evaluation) -> [&str; 2] {
    [evaluation.stdout.trim_end(), evaluation.stderr.trim_end()]
}

fn first_line(code: &str) -> String {
    let mut lines = code.lines().filter(|line| !line.trim().is_empty());
    let first = one_line(lines.next().unwrap_or_default());
    if lines.next().is_some() { first + " …" } else { first }
}

/// The start of a text, with one space for each run of white space. It reads no further than it needs to.
fn one_line(text: &str) -> String {
    let spaced_words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
    let mut characters = spaced_words.skip(1);
    let line: String = characters.by_ref().take(LINE_LIMIT).collect();
    if characters.next().is_some() { line + "…" } else { line }
}
