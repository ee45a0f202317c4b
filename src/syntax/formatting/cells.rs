//! Formats a notebook cell by cell, each as if it were a file. No edit reaches outside a cell's code.

use super::{Edit, Refusal, edits};
use crate::document::Span;
use crate::syntax::{Cell, Tree};

/// The edits for the checked cells that `selection` touches, or else for all of them.
pub fn format(tree: &Tree, selection: Option<Span>, indent_width: u32) -> Result<Vec<Edit>, Refusal> {
    let selection = selection.unwrap_or(0..tree.text().len());
    let mut all = Vec::new();
    for cell in tree.fenced_cells() {
        let is_selected = selection.start <= cell.code.end && cell.code.start < selection.end;
        if !is_selected || !cell.is_checked || cell.is_rendered_by_line {
            continue;
        }
        let within = |offset: &usize| cell.code.start <= *offset && *offset <= cell.code.end;
        if let Some(error) = tree.errors().into_iter().find(|error| within(&error.span.start)) {
            return Err(Refusal::Syntax(error));
        }
        all.extend(format_cell(tree.source(), cell, indent_width)?);
    }
    // A line of backticks that has lost its indentation would close its fence.
    let formatted = tree.reparse(&applied(tree.source(), &all));
    if !prose(tree).eq(prose(&formatted)) {
        return Err(Refusal::Unproven);
    }
    Ok(all)
}

fn format_cell(source: &str, cell: &Cell, indent_width: u32) -> Result<Vec<Edit>, Refusal> {
    let old = &source[cell.code.clone()];
    let margin = margin(source, cell);
    let Some(code) = without_margin(old, &margin) else { return Ok(Vec::new()) };
    let edits = Tree::parse(&code).layout_edits(None, indent_width).map_err(|refusal| match refusal {
        Refusal::TooDeep(_) => Refusal::TooDeep(cell.code.start),
        // The notebook's tree has no error here, so the two differ.
        Refusal::Syntax(_) => Refusal::Unproven,
        other => other,
    })?;
    let formatted = applied(&code, &edits);
    if formatted.trim().is_empty() {
        return Ok(Vec::new());
    }
    let line_break = if source[cell.code.end..].starts_with('\r') { "\r\n" } else { "\n" };
    let with_margin =
        |line: &str| if line.is_empty() { margin.trim_end().to_owned() } else { format!("{margin}{line}") };
    let new = Vec::from_iter(formatted.lines().map(with_margin)).join(line_break);
    let moved = |Edit { span, text }| Edit { span: cell.code.start + span.start..cell.code.start + span.end, text };
    Ok(edits::between(&Tree::parse(old), &Tree::parse(&new)).into_iter().map(moved).collect())
}

/// What each line of a cell starts with in a list or a quotation: what stands before its fence, with spaces for a bullet.
fn margin(source: &str, cell: &Cell) -> String {
    let before = source[..cell.header.start].rsplit('\n').next().unwrap_or_default();
    before.chars().map(|character| if matches!(character, '>' | '\t') { character } else { ' ' }).collect()
}

/// `None` if a line has another margin.
fn without_margin(code: &str, margin: &str) -> Option<String> {
    let mut bare = String::new();
    for line in code.lines() {
        let is_blank = line.trim_end() == margin.trim_end();
        bare.push_str(line.strip_prefix(margin).or(is_blank.then_some(""))?);
        bare.push('\n');
    }
    Some(bare)
}

fn applied(text: &str, edits: &[Edit]) -> String {
    let mut edited = text.to_owned();
    for edit in edits.iter().rev() {
        edited.replace_range(edit.span.clone(), &edit.text);
    }
    edited
}

/// All that stands before, between and after the cells' code.
fn prose(tree: &Tree) -> impl Iterator<Item = &str> {
    let starts = [0].into_iter().chain(tree.fenced_cells().iter().map(|cell| cell.code.end));
    let ends = tree.fenced_cells().iter().map(|cell| cell.code.start).chain([tree.source().len()]);
    starts.zip(ends).map(|(start, end)| &tree.source()[start..end])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Format;

    #[track_caller]
    fn check(before: &str, after: &str) {
        for line_break in ["\n", "\r\n"] {
            let before = before.replace('\n', line_break);
            let edits = format(&Tree::parse_as(&before, Format::Quarto), None, 4).unwrap();
            assert_eq!(applied(&before, &edits), after.replace('\n', line_break));
        }
    }

    #[test]
    fn only_the_code_is_laid_out() {
        check(
            "é  a=1  \n\n\n```{julia}\n#| echo:  false\na=1\n```\n```{julia}\n#| eval: false\nb=(\n```\n```{r}\nc=1\n```",
            "é  a=1  \n\n\n```{julia}\n#| echo:  false\na = 1\n```\n```{julia}\n#| eval: false\nb=(\n```\n```{r}\nc=1\n```",
        );
    }

    #[test]
    fn a_cell_that_is_rendered_by_line_is_left_alone() {
        for cell in [
            "```@example\nusing Random; Random.seed!(1) # hide\nx=1\n```\n",
            "```@example a\nif x>0; x=2 end #hide\n```\n",
            "```@repl\na=1; a+1\n```\n",
            "```{julia; term=true}\na=1; a+1\n```\n",
        ] {
            check(
                &format!("{cell}```@example\nb=1 # hide it\n```"),
                &format!("{cell}```@example\nb = 1 # hide it\n```"),
            );
        }
    }

    #[test]
    fn a_semicolon_that_suppresses_the_output_stays() {
        for (before, after) in [
            ("a=1;", "a = 1;"),
            ("a=1; b=2; # why\n# more", "a = 1\nb = 2; # why\n# more"),
            ("if a;b end ;", "if a\n    b\nend;"),
            ("a=1 # why;", "a = 1 # why;"),
        ] {
            for before in [before, after] {
                check(&format!("```{{julia}}\n{before}\n```"), &format!("```{{julia}}\n{after}\n```"));
            }
        }
    }

    #[test]
    fn a_margin_stays() {
        check(
            "- ```julia\n  if a;b end\n\n  s=\"a\n   b\"\n  ```\n\n> ```julia\n> if a;b end\n>\n> c\n> ```\n",
            "- ```julia\n  if a\n      b\n  end\n\n  s = \"a\n   b\"\n  ```\n\n> ```julia\n> if a\n>     b\n> end\n>\n> c\n> ```\n",
        );
    }
}
