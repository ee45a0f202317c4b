//! Pages of a table of 10 million rows, beside a bare Julia that writes the same cells as text.

use serde_json::json;

use crate::evaluation::Bare;
use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};

const ROWS: usize = 10_000_000;
const PAGES: usize = 200;

/// The table has 330 MB.
const SETUP: [&str; 4] = [
    "n = 10_000_000",
    r#"table = (id=collect(1:n), x=sin.(1:n), name=rand(["a", "b"], n), y=[i % 7 == 0 ? missing : i / 8 for i in 1:n]); n"#,
    "page(rows) = join([string(column[row]) for row in rows for column in table], ' '); n",
    "allocated() = Base.gc_total_bytes(Base.gc_num()); n",
];

pub fn values(julia: &Julia) {
    let folder = Folder::new();
    let (mut editor, mut bare) = (Setup::new(julia, &folder).rich().start(), Bare::start(julia, &folder));
    for line in SETUP {
        assert_eq!(editor.value(line), bare.value(line));
    }
    let start_of = |page: usize| (ROWS - 100) * (page + 1) / PAGES;
    let own_page = |editor: &mut Editor, page: usize, sort_by: Option<&str>| {
        let argument = json!({"expression": "table", "start": start_of(page), "sortBy": sort_by});
        let answer = editor.command("jlive.table", argument).unwrap();
        assert_eq!(answer["rows"].as_array().unwrap().len(), 100);
    };
    let bare_page = |bare: &mut Bare, page: usize, rows: &str| {
        assert!(!bare.value(&format!("page({rows}[{0}+1:{0}+100])", start_of(page))).is_empty());
    };

    let first = Samples::take(1, |page| milliseconds(|| own_page(&mut editor, page, None)));
    let floor = Samples::take(1, |page| milliseconds(|| bare_page(&mut bare, page, "(1:n)")));
    row("The first page of a table of 10 million rows", &first, Some(("bare Julia", &floor)), Target::None);

    let allocated = |editor: &mut Editor, bare: &mut Bare| {
        [editor.value("allocated()"), bare.value("allocated()")].map(|bytes| bytes.parse::<f64>().unwrap())
    };
    // The first call compiles the function.
    allocated(&mut editor, &mut bare);
    let before = allocated(&mut editor, &mut bare);
    let own = Samples::take(PAGES, |page| milliseconds(|| own_page(&mut editor, page, None)));
    let floor = Samples::take(PAGES, |page| milliseconds(|| bare_page(&mut bare, page, "(1:n)")));
    let after = allocated(&mut editor, &mut bare);
    row("A later page, of 100 rows and 4 columns", &own, Some(("bare Julia", &floor)), Target::AtMost(50.0));
    let [own, floor] = [0, 1].map(|side| Samples::of("kB", [(after[side] - before[side]) / 1000.0 / PAGES as f64]));
    row("What Julia allocates for that page", &own, Some(("bare Julia", &floor)), Target::AtMost(1000.0));

    let first = Samples::take(1, |page| milliseconds(|| own_page(&mut editor, page, Some("x"))));
    let floor = Samples::take(1, |_| milliseconds(|| bare.value("order = sortperm(table.x); n")));
    row("Sorting that table by a column", &first, Some(("`sortperm`", &floor)), Target::None);
    let own = Samples::take(PAGES, |page| milliseconds(|| own_page(&mut editor, page, Some("x"))));
    let floor = Samples::take(PAGES, |page| milliseconds(|| bare_page(&mut bare, page, "order")));
    row("A later page of the sorted table", &own, Some(("bare Julia", &floor)), Target::AtMost(50.0));
}
