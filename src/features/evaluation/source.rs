//! Finds the code that a place in a document stands for.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::code::Code;
use crate::document::Span;
use crate::error::{Error, Result};
use crate::project::Project;
use crate::session::julia::string_literal;
use crate::syntax::Cell;
use crate::syntax::identifiers::is_identifier;
use crate::workspace::{Place, Snapshot, Workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Extent {
    /// The selection, or the top-level expression at the cursor.
    Block,
    Cell,
    File,
}

/// What a command is about: text that came with it, or a place in a document.
pub enum Subject {
    Given(Code),
    At(Place),
}

/// A part of a document that is to be evaluated.
#[derive(Clone, Debug)]
pub struct Selection {
    pub snapshot: Snapshot,
    pub span: Span,
    extent: Extent,
}

impl Selection {
    pub fn at(Place { snapshot, span }: Place, extent: Extent) -> Result<Selection> {
        let tree = snapshot.tree();
        // A selection or a whole file can be evaluated even if jlive has not parsed it.
        let needs_tree = extent == Extent::Cell || (extent == Extent::Block && span.is_empty());
        if needs_tree && let Some(refusal) = tree.refusal() {
            return Err(Error::invalid(refusal));
        }
        let in_prose = || {
            let line = snapshot.text.line_of(span.start) + 1;
            Error::Invalid(format!("line {line} is not in a Julia cell; put the cursor between the fences of one"))
        };
        let span = match extent {
            Extent::Block if span.is_empty() && tree.is_prose(span.start) => return Err(in_prose()),
            Extent::Block if span.is_empty() => tree.block_at(span.start).ok_or_else(|| {
                let line = snapshot.text.line_of(span.start) + 1;
                Error::Invalid(format!(
                    "there is no code on line {line}; put the cursor in an expression, or select some"
                ))
            })?,
            Extent::Block => span.clone(),
            Extent::Cell => tree.cell_at(span.start).ok_or_else(in_prose)?,
            Extent::File => 0..tree.text().len(),
        };
        let selection = Selection { snapshot, span, extent };
        if selection.pieces().is_empty() {
            return Err(Error::invalid(match extent {
                Extent::File => "this file has no Julia cell to run; add one, or evaluate a cell by itself",
                _ => "the selection has no Julia code to run; select some between the fences of a Julia cell",
            }));
        }
        Ok(selection)
    }

    /// What is evaluated one after another, each with a result of its own. In a notebook that is a piece for each cell,
    /// so that an unfinished expression cannot go on in the next. Any other selection is one piece.
    pub fn pieces(&self) -> Vec<Selection> {
        let tree = self.snapshot.tree();
        if !tree.format().is_notebook() || self.extent == Extent::Cell {
            return vec![self.clone()];
        }
        let selected = |cell: &Cell| cell.code.start.max(self.span.start)..cell.code.end.min(self.span.end);
        let has_code = |cell: &&Cell| tree.text().get(selected(cell)).is_some_and(|code| !code.trim().is_empty());
        let mut cells: Vec<&Cell> = tree.fenced_cells().iter().filter(has_code).collect();
        // A cell that does not run with the file runs only if the user has singled it out.
        if self.extent == Extent::File || cells.len() > 1 {
            cells.retain(|cell| cell.runs);
        }
        let extent = if self.extent == Extent::File { Extent::Cell } else { Extent::Block };
        cells
            .into_iter()
            .map(|cell| Selection { snapshot: self.snapshot.clone(), span: selected(cell), extent })
            .collect()
    }

    pub fn extent(&self) -> Extent {
        self.extent
    }

    pub fn text(&self) -> &str {
        &self.snapshot.tree().text()[self.span.clone()]
    }

    /// The text that the result belongs to: a selection without the space around it, or a cell or a file up to the end of
    /// its last expression.
    pub fn subject(&self) -> Span {
        let text = self.text();
        let end = self.span.start + text.trim_end().len();
        let trimmed = (self.span.end - text.trim_start().len()).min(end)..end;
        if self.extent != Extent::Block
            && let Some(last) = self.snapshot.tree().last_block_in(&self.span)
        {
            return trimmed.start..last.end;
        }
        trimmed
    }

    /// The full name of the module that it is evaluated in, which need not be loaded.
    pub fn module(&self, workspace: &Workspace, project: &Project) -> Vec<String> {
        if let Some((package, _)) = self.outer_module(workspace, project) {
            return vec![package];
        }
        let start = if self.extent == Extent::File { 0 } else { self.subject().start };
        workspace.module_at(project, &self.snapshot, start)
    }

    /// The name and the body of the package or the extension, if all of its `module` block is selected.
    pub(super) fn outer_module(&self, workspace: &Workspace, project: &Project) -> Option<(String, Span)> {
        let module = self.snapshot.tree().outer_module_in(&self.span)?;
        self.is_in_root_file(workspace, project).then_some(module)
    }

    fn is_in_root_file(&self, workspace: &Workspace, project: &Project) -> bool {
        self.snapshot.path.as_deref().is_some_and(|path| workspace.module_of_file(project, path).is_empty())
    }

    /// Call this in the evaluation's turn, since earlier work may load the file into a module.
    pub fn code(&self, workspace: &Workspace, project: &Project) -> Code {
        let Snapshot { path, text, .. } = &self.snapshot;
        let tree = self.snapshot.tree();
        let file = self.snapshot.file_name(project);
        let code = |span: Span, module: Vec<String>, whole_file: bool| Code {
            text: tree.code_in(span.clone()),
            module,
            file,
            line: text.line_of(span.start) as u32 + 1,
            whole_file,
            parts: None,
            repr: None,
            change: None,
        };
        // Evaluating `module Lab … end` from a package's root file in Main would make a second module beside the package.
        // So its body is evaluated in the package, or the package is loaded.
        if let Some((package, body)) = self.outer_module(workspace, project) {
            if project.mirror().is_package_loaded(&package) {
                return code(body, vec![package], false);
            }
            return load_code(&package);
        }
        let is_file = self.extent == Extent::File;
        let is_root = self.is_in_root_file(workspace, project);
        let mut code = code(self.span.clone(), self.module(workspace, project), is_file && !is_root);
        if let Some(path) = path
            && !is_file
            && !is_root
            // Saves follow only Julia files.
            && !tree.format().is_notebook()
        {
            code.parts = project.select_parts(path, workspace.module_of_file(project, path), tree.text(), &self.span);
        }
        code
    }
}

/// Code that loads a package, and gives Main its name.
pub fn load_code(package: &str) -> Code {
    // The user reads this code in the progress and the log. Any other name must not be parsed as code.
    if is_identifier(package) {
        return Code::loose(&format!("import {package}"), None);
    }
    Code::loose(&format!("Core.eval(Main, Expr(:import, Expr(:., Symbol({}))))", string_literal(package)), None)
}
