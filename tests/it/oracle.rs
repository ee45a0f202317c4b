//! Julia is the oracle of the semantic model. For each top-level statement of Base and the standard library that has
//! no macro, the globals that the model says it reads must be those in Julia's lowered code.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jlive::semantic::{FileModel, Quoting, ScopeKind, Statement, Target};
use jlive::session::julia::string_literal;
use jlive::syntax::SyntaxKind::{CALL_EXPR, DOC, MACRO_CALL, MODULE_DEF, WHERE_EXPR};
use jlive::syntax::{STACK_BYTES, nodes};

use crate::harness::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Finder {
    Model,
    Julia,
}

/// The differences that remain: which of the two alone finds a global, in which file (or in any), and why.
const KNOWN: &[(Finder, &str, &str, &str)] = &[
    (Finder::Julia, "&", "JuliaSyntax/src/utils.jl", "lowering joins the parts of `a .< b .< c` with it"),
    (Finder::Model, "Any", "", "lowering recognizes it among the types of a `ccall`, and does not look it up"),
    (
        Finder::Model,
        "UInt32",
        "base/file.jl",
        "lowering drops the last type of a `ccall`, `T...`, if it has no argument",
    ),
    (Finder::Model, "Int32", "base/task.jl", "the same"),
    (Finder::Model, "=>", "base/namedtuple.jl", "in `(; name => value)` it is syntax, and no call"),
    (Finder::Model, "'", "StyledStrings/src/io.jl", "jlive's parser misreads the character literal `'''`"),
    (Finder::Model, ":", "base/docs/Docs.jl", "jlive's parser reads the symbol `:...` as a splat of the function `:`"),
];

/// A statement, and what the model says of it.
struct Case {
    file: PathBuf,
    code: String,
    reads: BTreeSet<String>,
    /// To define a type, Julia looks at its earlier definition. That read is in no text, so it is not compared.
    own_types: BTreeSet<String>,
}

impl Case {
    fn of(statement: &Statement, file: &Path) -> Option<Case> {
        let code = nodes::documented(&statement.node);
        // `"Docs." f(::Int)` is no code. It only says which method the docstring is for.
        let is_signature = statement.node.kind() == DOC && matches!(code.kind(), CALL_EXPR | WHERE_EXPR);
        if is_signature || code.kind() == MODULE_DEF || code.descendants().any(|node| node.kind() == MACRO_CALL) {
            return None;
        }
        let (mut reads, mut own_types) = (BTreeSet::new(), BTreeSet::new());
        for reference in statement.references_in(&code) {
            if reference.reads() && reference.target == Target::Global && reference.quoting == Quoting::Unquoted {
                reads.insert(reference.name.clone());
            }
            if let ScopeKind::Type { name } = &statement.resolution().scope(reference.scope).kind {
                own_types.insert(name.clone());
            }
        }
        Some(Case { file: file.to_owned(), code: statement.text[nodes::span(&code)].to_owned(), reads, own_types })
    }
}

fn cases_in(file: &Path) -> Vec<Case> {
    let model = FileModel::parse(&std::fs::read_to_string(file).unwrap());
    model.statements().filter_map(|statement| Case::of(&statement, file)).collect()
}

/// The source files of Base and of the standard library, without their tests.
fn julias_own_files(julia: &Julia) -> Vec<PathBuf> {
    let code = "println(dirname(Base.find_source_file(\"Base.jl\"))); println(Sys.STDLIB)";
    let folders = Folder::new().run_fresh(julia, code);
    let (base, libraries) = folders.trim().split_once('\n').unwrap();
    let libraries = std::fs::read_dir(libraries).unwrap().map(|library| library.unwrap().path().join("src"));
    let folders = libraries.chain([PathBuf::from(base)]);
    let mut files: Vec<PathBuf> = folders.flat_map(|folder| jlive::files::julia_files(&folder, 8)).collect();
    files.sort();
    files
}

/// The globals that Julia finds in each statement. `None` where it finds a macro, such as that of `r"…"`.
fn julias_reads(julia: &Julia, cases: &[Case]) -> Vec<Option<BTreeSet<String>>> {
    let folder = Folder::new();
    let statements: Vec<&str> = cases.iter().map(|case| case.code.as_str()).collect();
    let input = string_literal(folder.write("statements", statements.join("\0")).to_str().unwrap());
    let script = string_literal(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/oracle.jl"));
    let output = folder.run_fresh(julia, &format!("include({script}); print_reads({input})"));
    assert_eq!(output.lines().count(), cases.len());
    let read = |line: &str| line.split_terminator('\t').map(str::to_owned).collect();
    output.lines().map(|line| (line != "#macro").then(|| read(line))).collect()
}

/// A global that only one of the two finds in a statement.
struct Difference<'a> {
    case: &'a Case,
    name: String,
    finder: Finder,
}

impl Difference<'_> {
    fn is(&self, (finder, name, file, _): &(Finder, &str, &str, &str)) -> bool {
        self.finder == *finder && self.name == *name && self.case.file.ends_with(file)
    }
}

/// How many statements were compared, and the differences.
fn compare<'a>(julia: &Julia, cases: &'a [Case]) -> (usize, Vec<Difference<'a>>) {
    let (mut compared, mut differences) = (0, Vec::new());
    for (case, expected) in cases.iter().zip(julias_reads(julia, cases)) {
        let Some(expected) = expected else { continue };
        compared += 1;
        for name in case.reads.symmetric_difference(&expected).filter(|name| !case.own_types.contains(*name)) {
            let finder = if case.reads.contains(name) { Finder::Model } else { Finder::Julia };
            differences.push(Difference { case, name: name.clone(), finder });
        }
    }
    (compared, differences)
}

#[track_caller]
fn assert_all_known(differences: &[Difference]) {
    let mut report = String::new();
    for Difference { case, name, finder } in differences.iter().filter(|new| !KNOWN.iter().any(|known| new.is(known))) {
        report +=
            &format!("only {finder:?} finds `{name}` in {}: {}\n", case.file.display(), nodes::one_line(&case.code));
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn the_model_finds_the_globals_that_julia_finds_in_its_own_code() {
    let julia = newest_julia();
    let read_all = || julias_own_files(julia).iter().flat_map(|file| cases_in(file)).collect::<Vec<Case>>();
    let cases = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(read_all).unwrap().join().unwrap();
    let (compared, differences) = compare(julia, &cases);
    println!("{compared} statements were compared, with {} differences", differences.len());
    assert!(compared > 10_000, "only {compared} statements were compared");
    assert_all_known(&differences);
    // The list is of this version. Another may lack some of its places.
    if julia.version == "1.12.5" {
        for known in KNOWN {
            assert!(differences.iter().any(|difference| difference.is(known)), "{known:?} no longer differs");
        }
    }
}

/// Julia's own code avoids the corners of the scoping rules, so those are written out.
#[test]
fn the_model_finds_the_globals_that_julia_finds_in_corner_cases() {
    each_julia(|julia| {
        let cases = cases_in(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/scopes.jl")));
        let (compared, differences) = compare(julia, &cases);
        assert!(compared == cases.len() && compared > 50, "{compared} of {} were compared", cases.len());
        assert_all_known(&differences);
    });
}
