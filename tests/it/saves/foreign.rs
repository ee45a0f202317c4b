//! Saves on code that was not written for these tests: a copy of a standard library.

use std::path::{Path, PathBuf};

use jlive::reload::Parsed;
use serde_json::json;

use crate::harness::*;

/// All methods that the copy defines, each with its place.
const METHODS: &str = r##"
function table(mod)
    found = Set{String}()
    for holder in (Base, Base.Broadcast, mod), name in names(holder; all=true)
        (isdefined(holder, name) && !Base.isdeprecated(holder, name) && !startswith(String(name), '#')) || continue
        value = getfield(holder, name)
        value isa Union{Function,DataType,UnionAll} || continue
        for m in methods(value)
            m.module === mod && push!(found, string(replace(string(m.sig), r"s\d+" => "s"), ' ', basename(string(m.file)), ':', Base.updated_methodloc(m)[2]))
        end
    end
    found
end;"##;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut found: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    found.sort();
    found
}

#[test]
fn a_copy_of_dates_can_be_commented_emptied_and_restored() {
    each_julia(|julia| {
        let folder = Folder::new();
        let original = PathBuf::from(folder.run_fresh(julia, "print(Sys.STDLIB)")).join("Dates");
        let renamed = |path: &Path| std::fs::read_to_string(path).unwrap().replace("Dates", "Days");
        folder.write("Project.toml", renamed(&original.join("Project.toml")).replace("ade2ca70", "00000001"));
        let name =
            |path: &Path| format!("src/{}", path.file_name().unwrap().to_str().unwrap().replace("Dates", "Days"));
        let files: Vec<(String, String)> =
            sources(&original.join("src")).iter().map(|path| (name(path), renamed(path))).collect();
        files.iter().for_each(|(name, text)| drop(folder.write(name, text)));
        let mut editor = Editor::start(julia, &folder);
        editor.value(&format!(
            "import Days; {METHODS} loaded = table(Days); world() = ccall(:jl_get_world_counter, UInt, ());"
        ));
        assert!(editor.value("length(loaded)").parse::<u32>().unwrap() > 500);
        let probe = "string(Days.Date(2020, 1, 31) + Days.Month(1), ' ', Days.dayname(Days.Date(\"2001-07-09\")), ' ', Days.format(Days.DateTime(2000), \"yy/u\"), ' ', round(Days.Minute(100), Days.Hour))";
        let expected = "\"2020-02-29 Monday 00/Jan 2 hours\"";
        assert_eq!(editor.value(probe), expected);
        let uris: Vec<_> = files.iter().map(|(name, text)| editor.open(name, text)).collect();
        let save_all = |editor: &mut Editor, edit: &dyn Fn(&str) -> String| {
            editor.drain("window/showMessage");
            files.iter().zip(&uris).for_each(|((_, text), uri)| editor.save(uri, &edit(text)));
            editor.value("nothing");
            editor.drain("window/showMessage")
        };

        let reports = save_all(&mut editor, &|text| format!("# a comment\n{text}"));
        assert!(
            !reports.is_empty()
                && reports
                    .iter()
                    .all(|report| report["message"] == "✓" || report.to_string().contains("nothing to evaluate")),
            "{reports:#?}"
        );
        assert_eq!(
            editor.value(
                "Int(functionloc(Days.isleapyear, (Days.Date,))[2]) - which(Days.isleapyear, (Days.Date,)).line"
            ),
            "1"
        );

        // Each third method, and each loop that defines some, is deleted.
        let thinned = |text: &str| {
            let (parsed, mut text) = (Parsed::new(text.into()), text.to_owned());
            let only_methods = |unit: &&jlive::reload::units::Unit| {
                !unit.facts.keys.is_empty()
                    && unit.facts.keys.iter().all(|key| key.is_method)
                    && unit.facts.defines.iter().all(|defined| !defined.name.starts_with('@'))
            };
            let chosen = parsed
                .units()
                .iter()
                .filter(only_methods)
                .enumerate()
                .filter(|(index, unit)| index % 3 == 0 || unit.facts.generates);
            chosen
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .for_each(|(_, unit)| text.replace_range(unit.span.clone(), ""));
            text
        };
        save_all(&mut editor, &thinned);
        assert_eq!(editor.value("length(table(Days)) < 0.8length(loaded)"), "true");

        save_all(&mut editor, &|text| text.replace("\nisleapyear(y", "\nisleapyear(y::Int8) = :edited\nisleapyear(y"));
        assert_eq!(editor.value("Days.isleapyear(Int8(1))"), ":edited");

        save_all(&mut editor, &str::to_owned);
        assert_eq!(editor.value("collect(symdiff(table(Days), loaded))"), "String[]");
        assert_eq!(editor.value(probe), expected);
        assert_eq!(
            json!(uris.iter().flat_map(|uri| editor.diagnostics(uri, "runtime")).collect::<Vec<_>>()),
            json!([])
        );
    });
}
