//! Writes some units of a text as a text of their own, in which each has its old line and module.

use std::collections::BTreeSet;

use crate::reload::Parsed;
use crate::reload::units::{Role, Unit};

/// `chosen` has indices of units. One that stands in a module is left out unless that module's header is chosen too.
pub fn excerpt(file: &Parsed, chosen: &BTreeSet<usize>) -> String {
    let mut units: Vec<&Unit> = without_orphans(file, chosen).into_iter().map(|index| &file.units()[index]).collect();
    units.sort_by_key(|unit| unit.span.start);

    let mut writer = Writer { text: String::new(), line: 1, separator: "", depth: 0 };
    for unit in units {
        // A module's docstring counts as inside the module, but stands before its header.
        let is_module_docstring = matches!(unit.facts.role, Role::ModuleDocstring(_));
        writer.close_modules(unit.modules.len() - usize::from(is_module_docstring));
        writer.go_to_line(unit.line);
        writer.write(&file.text[unit.span.clone()]);
        match unit.facts.role {
            Role::ModuleDocstring(_) => writer.separator = " ",
            Role::Module(_) => {
                writer.separator = " ";
                writer.depth += 1;
            }
            _ => {}
        }
    }
    writer.close_modules(0);
    writer.text
}

/// Those of the `chosen` units whose modules are chosen too. A save must not evaluate a header that the user has not,
/// because that would replace a module of the same name with an empty one.
pub fn without_orphans(file: &Parsed, chosen: &BTreeSet<usize>) -> BTreeSet<usize> {
    let mut kept = BTreeSet::new();
    // For each module around the present unit, whether its header is kept.
    let mut headers: Vec<bool> = Vec::new();
    for (index, unit) in file.units().iter().enumerate() {
        headers.truncate(unit.modules.len());
        let is_kept = chosen.contains(&index) && headers.last().is_none_or(|is_kept| *is_kept);
        if is_kept {
            kept.insert(index);
        }
        if matches!(unit.facts.role, Role::Module(_)) {
            headers.push(is_kept);
        }
    }
    kept
}

struct Writer {
    text: String,
    line: u32,
    /// What must come before further code on the present line.
    separator: &'static str,
    /// How many modules are open.
    depth: usize,
}

impl Writer {
    fn write(&mut self, code: &str) {
        self.text.push_str(self.separator);
        self.text.push_str(code);
        self.line += code.matches('\n').count() as u32;
        self.separator = "; ";
    }

    fn go_to_line(&mut self, line: u32) {
        while self.line < line {
            self.text.push('\n');
            self.line += 1;
            self.separator = "";
        }
    }

    fn close_modules(&mut self, depth: usize) {
        while self.depth > depth {
            self.write("end");
            self.depth -= 1;
        }
    }
}
