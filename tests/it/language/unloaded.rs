//! Answers about packages that the session has not loaded.

use super::*;

fn definition_files(probe: &mut Probe, fixture: &str) -> Vec<String> {
    let found = list(probe.ask("definition", fixture));
    texts(&found, "uri").iter().map(|uri| uri.rsplit('/').next().unwrap().to_owned()).collect()
}

#[test]
fn a_standard_library_answers_without_being_loaded() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut probe = Probe::start(julia, &folder);
        probe.offers("using LinearAlgebra\neigv$0", &["eigvals", "eigvecs"], &[]);
        probe.offers("eigv$0", &[], &["eigvals"]);
        probe.offers_first("using Test\n@tests$0", &["@testset"]);
        probe.offers("using LinearAlgebra: BLAS\nBLAS.gem$0", &["gemm!", "gemv"], &[]);
        probe.offers("import Dates\nconst D = Dates\nD.Da$0", &["Date", "DateTime"], &[]);
        probe.shows("using Random\nrandp$0erm(3)", &["randperm(n::Integer)", "random permutation"]);
        assert_eq!(definition_files(&mut probe, "using Random\nrandp$0erm(3)"), ["misc.jl"]);
        assert_eq!(definition_files(&mut probe, "using Ran$0dom"), ["Random.jl"]);
        let help = probe.ask("signatureHelp", "using Random\nrandperm(rng, $0");
        assert_contains(&help["signatures"][0]["label"], "randperm(r::AbstractRNG, n");

        // These names, or their docs, are made with `@eval`.
        probe.shows("using Dates\nYe$0ar(1)", &["struct Year", "Year(v::Number)", "Construct a `Year` object"]);
        probe.shows("using Dates\nho$0ur(t)", &["The hour of day"]);
        probe.shows("import Dates\nDates.Jan$0uary", &["The first month of the year"]);
        probe.shows("using Logging: with_$0logger", &["Execute `function`, directing all log messages"]);
        assert_eq!(definition_files(&mut probe, "using Logging\nwith_$0logger(f, logger)"), ["logging.jl"]);
        assert!(definition_files(&mut probe, "using Dates\nD$0ay(1)").contains(&"types.jl".to_owned()));
        let help = probe.ask("signatureHelp", "using Dates\nMonth($0");
        assert!(texts(&list(help["signatures"].clone()), "label").contains(&"Month(v::Number)".to_owned()), "{help}");
        probe.offers("Yea$0", &[], &["Year"]);
        assert_eq!(probe.editor.value("isdefined(Main, :Dates) || isdefined(Main, :Logging)"), "false");
    });
}

#[test]
fn the_packages_of_a_files_own_project_answer_and_none_of_them_runs() {
    let folder = Folder::with_package("export fire\n\"Fires a pot.\"\nfire(pot) = 1\nhidden() = 2\n");
    let project = "[deps]\nGlaze = \"11111111-1111-1111-1111-111111111111\"\n";
    folder.write("test/Project.toml", project);
    let entry =
        |name: &str| format!("[[{name}]]\nuuid = \"11111111-1111-1111-1111-111111111111\"\npath = \"../lib/{name}\"\n");
    folder.write("test/Manifest.toml", entry("Glaze") + &entry("Colours"));
    let glaze = "module Glaze\nwrite(@__DIR__() * \"/ran\", \"\")\nusing Reexport\n@reexport using Colours\n\
                 import Colours: blend\nexport blend, dip\n\"Blends glazes.\"\nColours.blend(a, b) = 2\n\
                 for f in (:dip,); @eval $f() = 1; end\n\"Dips a pot.\"\ndip\nend";
    folder.write("lib/Glaze/src/Glaze.jl", glaze);
    folder.write(
        "lib/Colours/src/Colours.jl",
        "module Colours\nexport cobalt, blue\nconst blue = cobalt\n\"Blue.\"\ncobalt() = 1\nblend(a) = 1\nend",
    );
    folder.write("test/runtests.jl", "using Lab, Glaze\ninclude(\"unit.jl\")\n");
    folder.write("test/unit.jl", "");
    let mut probe = Probe::start(newest_julia(), &folder);
    probe.offers("using Lab\nfir$0", &["fire"], &[]);
    probe.offers("using Gla$0", &[], &["Glaze"]);

    // This file has its packages from the one that includes it.
    probe.uri = probe.editor.open("test/unit.jl", "");
    probe.offers_first("using Gla$0", &["Glaze"]);
    probe.offers("hidd$0", &[], &["hidden"]);
    probe.offers_first("Lab.$0", &["fire", "hidden"]);
    probe.offers_first("using Lab: fi$0", &["fire"]);
    probe.offers_first("coba$0", &["cobalt"]);
    probe.offers("Glaze.$0", &["blend", "cobalt", "dip"], &[]);
    probe.shows("fi$0re(1)", &["fire(pot)", "Fires a pot."]);
    probe.shows("cob$0alt()", &["Blue."]);
    probe.shows("bl$0ue()", &["const blue = cobalt", "cobalt()", "Blue."]);
    probe.shows("ble$0nd", &["Colours.blend(a, b)", "blend(a)", "Blends glazes."]);
    probe.shows("d$0ip", &["Glaze.dip", "Dips a pot."]);
    assert_eq!(definition_files(&mut probe, "fi$0re(1)"), ["body.jl"]);
    assert_eq!(definition_files(&mut probe, "La$0b"), ["Lab.jl"]);
    assert_eq!(definition_files(&mut probe, "ble$0nd(1)"), ["Colours.jl"]);

    let notes = r#"
        const WET = "wet, " * "or $DAMP"
        const DAMP = "damp"
        function dry end
        "Dries what is $WET, for \$WET and $(unknown)."
        dry(pot) = 1
        "#;
    probe.shows(&format!("{notes}d$0ry"), &["```julia\ndry(pot)\n```", "is wet, or damp, for \\$WET and $(unknown)."]);
    assert_contains(&probe.ask("signatureHelp", &format!("{notes}dry($0"))["signatures"][0], "is wet, or damp");

    probe.editor.change(&probe.uri, "using Glaez, Glaze");
    let line = json!({"start": {"line": 0, "character": 7}, "end": {"line": 0, "character": 18}});
    let params = json!({"textDocument": {"uri": probe.uri}, "range": line, "context": {"diagnostics": []}});
    let titles = texts(&list(probe.editor.request("textDocument/codeAction", params).unwrap()), "title");
    assert!(titles.contains(&"Load Glaze".to_owned()), "{titles:?}");
    assert!(!titles.iter().any(|title| title.ends_with("of Glaez") || title == "Load Glaez"), "{titles:?}");

    // Edits that are not saved count, and so do changes to a manifest.
    probe.editor.open("src/body.jl", "export fired\nfired() = 1\n");
    probe.offers("fir$0", &["fired"], &["fire"]);
    folder.write("test/Manifest.toml", entry("Glaze"));
    probe.offers("coba$0", &[], &["cobalt"]);
    assert!(!folder.path.join("lib/Glaze/src/ran").exists());
    assert_eq!(probe.editor.value("any(id -> id.name in (\"Lab\", \"Glaze\"), keys(Base.loaded_modules))"), "false");

    let off = json!({"settings": {"language": {"unloadedPackages": false}}});
    probe.editor.notify("workspace/didChangeConfiguration", off);
    probe.offers("fir$0", &[], &["fired"]);
}
