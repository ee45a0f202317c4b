//! Renames names that are picked at random in a copy of a standard library, and has Julia compare the two.

use std::path::PathBuf;

use super::*;

const RENAMINGS: usize = 50;
const SUFFIX: &str = "_renamed";

/// Lists each method with its code. A use that was left behind would read a global that is not defined.
const LISTING: &str = r##"
function list(mod::Module, lines)
    for name in names(mod; all=true, imported=true)
        isdefined(mod, name) || (push!(lines, "undefined $name"); continue)
        value = getfield(mod, name)
        value isa Module && parentmodule(value) === mod && value !== mod && list(value, lines)
        value isa Union{Function,Type} && for method in methods(value)
            method.module === mod || continue
            push!(lines, "$(method.name) $(method.sig) $(Base.method_argnames(method)) $(sort(Base.kwarg_decl(method)))")
            isdefined(method, :source) && foreach(code -> list_reads(code, lines), Base.uncompressed_ast(method).code)
        end
    end
end
list_reads(code::Expr, lines) = foreach(part -> list_reads(part, lines), code.args)
list_reads(code::GlobalRef, lines) = push!(lines, "reads $code $(isdefined(code.mod, code.name))")
list_reads(@nospecialize(code), lines) = nothing
lines = String[]
list(include(ROOT), lines)
# The numbers in generated names differ from run to run.
foreach(println, sort!(replace.(lines, r"_renamed|(?<=#)s?\d+" => "")))
"##;

#[test]
fn a_library_is_the_same_after_renamings_but_for_the_names() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let library = std::env::var("JLIVE_TEST_LIBRARY").unwrap_or("Dates".to_owned());
    let original = PathBuf::from(folder.run_fresh(julia, "print(Sys.STDLIB)")).join(&library);
    let mut files = Vec::new();
    for path in jlive::files::julia_files(&original.join("src"), usize::MAX) {
        files
            .push(folder.write(path.strip_prefix(&original).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap()));
    }
    let listing = format!("const ROOT = \"src/{library}.jl\"\n{LISTING}");
    let before = folder.run_fresh(julia, &listing);
    assert!(before.lines().count() > 1000);
    // With this file, the fresh process would refuse to load the library's dependencies.
    let project = folder.write("Project.toml", format!("name = \"{library}\""));

    let mut editor = Editor::start(julia, &folder);
    editor.wait_for_base();
    let seed = std::env::var("JLIVE_TEST_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut renamed, mut refusals, mut files_changed) = (Vec::new(), Vec::new(), 0);
    while renamed.len() < RENAMINGS {
        assert!(refusals.len() < 4 * RENAMINGS, "too many are refused: {refusals:#?}");
        let path = &files[random.usize(..files.len())];
        let text = std::fs::read_to_string(path).unwrap();
        let model = jlive::semantic::FileModel::parse(&text);
        // Half are globals that the file defines, and half are locals and keywords.
        let mut places: Vec<_> = if renamed.len() % 2 == 0 {
            model.outline().items().filter(|item| !item.value.is_qualified).map(|item| item.name_span()).collect()
        } else {
            let locals = |statement: jlive::semantic::Statement| {
                statement
                    .resolution()
                    .bindings()
                    .iter()
                    .map(|local| statement.absolute(&local.span))
                    .collect::<Vec<_>>()
            };
            model.statements().flat_map(locals).collect()
        };
        places.retain(|place| !place.is_empty() && !text[place.clone()].ends_with(SUFFIX));
        let Some(place) = random.choice(places) else { continue };
        let old = &text[place.clone()];
        let position = position_of(&format!("{}\0", &text[..place.start]), "\0");
        let document = json!({"uri": Url::from_file_path(path).unwrap()});
        let params = json!({"textDocument": document, "position": position, "newName": format!("{old}{SUFFIX}")});
        match editor.request("textDocument/rename", params) {
            Ok(answer) => {
                for (uri, edits) in answer["changes"].as_object().unwrap() {
                    let path = Url::parse(uri).unwrap().to_file_path().unwrap();
                    std::fs::write(&path, apply_edits(&std::fs::read_to_string(&path).unwrap(), edits)).unwrap();
                    files_changed += 1;
                }
                renamed.push(old.to_owned());
            }
            Err(refusal) => refusals.push(refusal),
        }
    }
    println!("renamed {renamed:?}, and refused {refusals:#?}");
    assert!(files_changed > RENAMINGS || files.len() == 1, "no renaming reached a second file");
    std::fs::remove_file(project).unwrap();
    let after = folder.run_fresh(julia, &listing);
    let differences = similar::TextDiff::from_lines(&before, &after).unified_diff().context_radius(0).to_string();
    assert_eq!(differences, "");
}
