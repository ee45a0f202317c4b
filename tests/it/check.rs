//! `jlive check`, and through it the lints that read only text.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::harness::*;

/// The exit status, and the lines that are printed.
fn check(folder: &Folder, arguments: &[&str]) -> (i32, Vec<String>) {
    let output = folder.jlive(newest_julia()).arg("check").args(arguments).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), printed.lines().map(|line| line.replace('\\', "/")).collect())
}

#[test]
fn mistakes_are_printed_with_their_places() {
    let folder = Folder::with_package(
        "using Dates\nα(x) = (y = 1; lenght(x))\nfunction g()\n    z = Lab.β\nend\nexport gg, g\n",
    );
    folder.write("broken.jl", "f(nowhere");
    folder.write("latin.jl", b"caf\xe9 = 1");
    folder.write(
        "script.jl",
        "using Lab: nope\nusing LinearAlgebr, Lab\nmodule Own end\nusing Own\nwrite(\"ran\", nope)",
    );
    let (status, mut lines) = check(&folder, &[]);
    assert_contains(&lines.remove(0), "broken.jl:1:");
    assert_contains(&lines.remove(0), "latin.jl is not UTF-8 on line 1");
    let lacks = "is not among the dependencies in my café's $lab/Project.toml.";
    assert_eq!(
        lines,
        [
            "script.jl:1:12: `nope` is not defined in `Lab`.".to_owned(),
            format!("script.jl:2:7: `LinearAlgebr` {lacks} Did you mean `LinearAlgebra`?"),
            format!("script.jl:4:7: `Own` {lacks} For the module that this script defines, write `.Own`."),
            format!("src/body.jl:1:7: `Dates` {lacks} Add it with Pkg."),
            "src/body.jl:2:16: `lenght` is not defined in `Lab`. Did you mean `length`?".to_owned(),
            "src/body.jl:4:5: `z` is assigned, and never read.".to_owned(),
            "src/body.jl:4:13: `β` is not defined in `Lab`.".to_owned(),
            "src/body.jl:6:8: `gg` is not defined in `Lab`.".to_owned(),
        ]
    );
    assert_eq!(status, 1);
    assert!(!folder.path.join("ran").exists());
    assert_eq!(check(&folder, &["src", "--ignore", "undefined", "--ignore", "unused"]), (0, Vec::new()));
    let (status, lines) = check(&folder, &["absent.jl"]);
    assert_eq!((status, lines[0].contains("absent.jl does not exist")), (2, true));
}

/// Each is valid, and reads a name that no outline has.
const EXPLAINED: [&str; 27] = [
    "for\n    i in 1:2,\n    j in 1:2\n    println(i, j)\nend",
    "function scale!(A, x)\n    column = view(A, :, 1)\n    @. column = 2x\n    A\nend",
    "function f(io)\n    VERSION >= v\"9\" || return\n    lenght(io)\nend",
    "const IS_NEW = VERSION >= v\"9\"\nf(io) = IS_NEW ? lenght(io) : 1",
    "import Base.Threads\nusing LinearAlgebra: BLAS",
    "import Pkg; Pkg.activate(temp = true); using Unknown\nlenght(1)",
    "include(ARGS[1])\nlenght(1)",
    "for f in (:lenght, :sise); @eval $f(x) = 1; end\nlenght(1)",
    "for f in (:sort,); @eval $(Symbol(f, :_ed))(x) = 1; end\nsort_ed(1)",
    "macro make(name); :($(esc(name))() = 1) end\n@make lenght\nlenght()",
    "macro make() esc(:(lenght() = 1)) end\n@make\nlenght()",
    "macro bind() esc(:(x = 1)) end\nfunction f()\n    @bind\n    x\nend",
    "macro read() esc(:x) end\nfunction f()\n    x = 1\n    @read\nend",
    "macro formula(x) end\nf() = g(@formula(y ~ lenght))\ng(x) = x",
    "set() = global lenght = 1\nget() = lenght",
    "rand() > 2 || (lenght = 1)\nlenght",
    "@isdefined(lenght) && lenght(1)",
    "if VERSION < v\"1.0\"\n    lenght(1)\nend",
    "f() = @eval using Random\ng() = randperm(1)",
    "using Test\n@testset \"$n\" for n in 1:2\n    @test_throws UndefVarError lenght(n)\nend",
    "f(a) = 1\n\"Docs.\"\nf(side)",
    "Base.@kwdef struct S\n    a = 1\n    b = 2a\nend",
    "function f()\n    x = 1\n    lazy\"$x\"\nend",
    "using Base.Cartesian\nf(A) = @nloops 1 i A begin\n    j_1 = i_1\n    @nref 1 A j\nend",
    "using Base.Threads, Base.Iterators\nnthreads(), take(1:2, 1), subtypes(Any), ccall(:getpid, Cint, ())",
    "import Base: +, getindex\nstruct S end\na::S + b::S = a\n@eval $(:getindex)(::S) = 1",
    "function f(unused, pairs)\n    a, b = pairs\n    _c = 1\n    for i in 1:2 end\n    a\nend",
];

#[test]
fn what_a_macro_an_eval_or_an_unknown_package_may_explain_is_left_alone() {
    let folder = Folder::new();
    for (index, text) in EXPLAINED.iter().enumerate() {
        folder.write(&format!("{index}/script.jl"), text);
    }
    folder.write("shared/common.jl", "h() = other");
    folder.write("shared/a.jl", "include(\"common.jl\")");
    folder.write("shared/b.jl", "other = 2; include(\"common.jl\"); h()");
    // This one shows that the others are checked at all, and how far an excuse reaches.
    let excuses = "module M; for f in (:sise,); @eval $f(x) = 1; end; if VERSION > v\"1\"; g() = return 1; end";
    folder.write("typo/script.jl", format!("{excuses}\nlenght(1), made_somehow\nend"));
    let expected = "typo/script.jl:2:1: `lenght` is not defined in `Main.M`. Did you mean `length`?";
    assert_eq!(check(&folder, &[]), (1, vec![expected.to_owned()]));
}

/// The reports for the sources of Julia 1.12.5's standard library. Each was checked against the source: it would throw.
const TRUE_MISTAKES: [&str; 3] = ["Allocs.jl ip", "Unicode.jl ismalformed", "maxsum.jl dec_firstcandidate"];

fn standard_library(folder: &Folder) -> PathBuf {
    PathBuf::from(folder.run_fresh(newest_julia(), "print(Sys.STDLIB)"))
}

#[test]
fn the_standard_library_raises_no_false_alarm() {
    let folder = Folder::new();
    let libraries = std::fs::read_dir(standard_library(&folder)).unwrap();
    let sources: Vec<PathBuf> =
        libraries.map(|library| library.unwrap().path().join("src")).filter(|src| src.is_dir()).collect();
    assert!(sources.len() > 25);
    let mut arguments = vec!["--ignore", "unused", "--ignore", "pure"];
    arguments.extend(sources.iter().map(|source| source.to_str().unwrap()));
    let (_, lines) = check(&folder, &arguments);
    let summary = |line: &String| {
        let file = line.split(".jl:").next().unwrap().rsplit('/').next().unwrap();
        format!("{file}.jl {}", line.split('`').nth(1).unwrap_or(line))
    };
    let reported: BTreeSet<String> = lines.iter().map(summary).collect();
    let checked: BTreeSet<String> = TRUE_MISTAKES.iter().map(|&mistake| mistake.to_owned()).collect();
    if newest_julia().version == "1.12.5" {
        assert_eq!(reported, checked, "{lines:#?}");
    } else {
        assert!(reported.is_subset(&checked), "check these against the source of this Julia: {lines:#?}");
    }
}

/// Swaps two letters in calls of `length` that start a right side or a condition, and returns the places as `file:line:`.
fn plant_typos(original: &Path, folder: &Folder, name: &str) -> Vec<String> {
    let call = regex::Regex::new(r"^\s+(\w+ = |if )length\(").unwrap();
    let mut planted = Vec::new();
    folder.write(&format!("{name}/Project.toml"), std::fs::read(original.join("Project.toml")).unwrap());
    for path in jlive::files::julia_files(&original.join("src"), usize::MAX) {
        let file = format!("{name}/{}", path.strip_prefix(original).unwrap().to_str().unwrap().replace('\\', "/"));
        let mut lines: Vec<String> = std::fs::read_to_string(&path).unwrap().lines().map(str::to_owned).collect();
        if let Some(index) = lines.iter().position(|line| call.is_match(line)) {
            lines[index] = lines[index].replacen("length(", "lenght(", 1);
            planted.push(format!("{file}:{}:", index + 1));
        }
        folder.write(&file, lines.join("\n"));
    }
    planted
}

#[test]
fn typos_that_are_planted_in_standard_libraries_are_found() {
    let folder = Folder::new();
    let libraries = standard_library(&folder);
    let names = ["Dates", "Markdown", "Printf", "Serialization", "Test"];
    let planted: Vec<String> =
        names.iter().flat_map(|name| plant_typos(&libraries.join(name), &folder, name)).collect();
    assert!(planted.len() >= names.len());
    let (_, lines) = check(&folder, &["--ignore", "unused"]);
    let is_found =
        |place: &&String| lines.iter().any(|line| line.starts_with(*place) && line.ends_with("mean `length`?"));
    let missed: Vec<&String> = planted.iter().filter(|place| !is_found(place)).collect();
    assert!(missed.is_empty(), "{missed:?} are not among {lines:#?}");
}
