//! Random edits of a generated package, compared with what a fresh process makes of each resulting text.
//!
//! There are two judges. `DESCRIBE` calls the package's functions after each step. `jlive.verify` also sees docstrings
//! and lowered code, but starts a process each time, so it is asked less often.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::*;

const FILES: usize = 3;
const STEPS: usize = 40;
/// `jlive.verify` is asked after this many steps, or after each if `JLIVE_TEST_SEED` is set.
const STEPS_PER_VERIFICATION: usize = 10;
const TYPES: [&str; 6] = ["Int", "Float64", "Real", "String", "Shape", "Scalar"];

/// Every method with its place, and what each function returns for some arguments.
const DESCRIBE: &str = r#"
function describe(mod)
    lines = String[]
    samples = Any[1, 2.5, "s", mod.Shape(ones(Int, fieldcount(mod.Shape))...)]
    for name in sort(names(mod; all=true))
        (occursin(r"^[fgh]\d+$", String(name)) && isdefined(mod, name)) || continue
        f = getfield(mod, name)
        for m in methods(f)
            file, line = functionloc(m)
            push!(lines, string(name, Tuple(Base.unwrap_unionall(m.sig).parameters)[2:end], " ", basename(file), ":", line))
        end
        isempty(methods(f)) || push!(lines, string(name, [try f(x) catch; :none end for x in samples], try f(1; k=1) catch; :none end))
    end
    replace(join(sort(lines), "\n"), r"(Main\.)?Lab\d*\." => "")
end;"#;

/// The first file starts with what all others may use.
struct Package {
    prelude: [String; 6],
    files: [Vec<String>; FILES],
    /// The last file can be deleted, together with its `include`.
    file_count: usize,
}

impl Package {
    fn text(&self, file: usize) -> String {
        let prelude = self.prelude.iter().filter(|_| file == 0);
        prelude.chain(&self.files[file]).map(|unit| format!("{unit}\n")).collect()
    }

    fn includes(&self) -> String {
        (0..self.file_count).map(|file| format!("include(\"part{file}.jl\")\n")).collect()
    }

    fn edit(&mut self, random: &mut Rng, can_rebind: bool) {
        let file = random.usize(..FILES);
        let place = random.usize(..=self.files[file].len());
        let is_unit = place < self.files[file].len();
        match random.u32(..12) {
            0 | 1 if is_unit => drop(self.files[file].remove(place)),
            2 | 3 if is_unit => self.files[file][place] = unit(random, can_rebind),
            4 if is_unit => {
                let (moved, target) = (self.files[file].remove(place), &mut self.files[random.usize(..FILES)]);
                target.insert(random.usize(..=target.len()), moved);
            }
            5 => {
                let part = random.usize(..if can_rebind { 6 } else { 3 });
                self.prelude[part] = prelude(part, random);
            }
            6 => self.files[file].insert(place, "# a comment\n".to_owned()),
            7 if is_unit => {
                self.files[file][place] = format!("if VERSION < v\"1.0\"\n{}\nend", self.files[file][place]);
            }
            8 if file == FILES - 1 => self.file_count = if self.file_count == FILES { FILES - 1 } else { FILES },
            _ => self.files[file].insert(place, unit(random, can_rebind)),
        }
    }
}

fn prelude(part: usize, random: &mut Rng) -> String {
    let number = random.u32(1..100);
    match part {
        0 => format!("macro shifted(x)\n    :($(esc(x)) + {number})\nend"),
        1 => format!("kinds = ({}, Char)", ["Bool", "Symbol", "Nothing"][random.usize(..3)]),
        2 => format!("\"The original, {number}.\"\nfunction original end"),
        3 => format!("const FACTOR = {number}"),
        4 => format!("const Scalar = {}", ["Int8", "Float32", "Union{Int8,Float32}"][random.usize(..3)]),
        _ => format!("struct Shape\n    a::Int\n{}end", "    b::Int\n".repeat(random.usize(..2))),
    }
}

fn unit(random: &mut Rng, can_rebind: bool) -> String {
    let (name, kind, number) =
        (format!("f{}", random.u32(..4)), TYPES[random.usize(..TYPES.len())], random.u32(..1000));
    let body =
        [format!("{number}"), format!("@shifted {number}"), format!("FACTOR * {number}")][random.usize(..3)].clone();
    match random.u32(..16) {
        0 => format!("function {name}(x::{kind})\n    {body}\nend"),
        1 => format!("{name}(x::{kind}, y = 1) = {body}"),
        2 => format!("g{}(x::{kind}; k = 2) = k + {body}", random.u32(..2)),
        3 => format!("for T in kinds\n    @eval {name}(x::$T) = {body}\nend"),
        4 => format!("@inline {name}(x::T) where {{T<:Real}} = {body}"),
        // Several of these give one global a new value between their loops. Each loop that computes its types has a
        // function of its own, since a save does not see that such a loop overwrites a method that is written out.
        5 => format!("sorts = (:{kind}, :UInt8)\nfor S in sorts\n    @eval h{number}(x::$S) = {body}\nend"),
        6 => {
            let container = ["Vector", "Set", "Ref"][random.usize(..3)];
            format!("\"Number {number}.\"\n{name}(x::{container}{{T}}) where {{T}} = {body}")
        }
        7 => format!("function copy{0} end\n@doc (@doc original) copy{0}", random.u32(..2)),
        8 => format!("function {name}(x::{kind})\n    @debug \"called\"\n    {body}\nend"),
        9 => format!(
            "for S in (:{kind}, :UInt16)\n    label = @eval string($(QuoteNode(S)))\n    @eval h{number}(x::$S) = $label\nend"
        ),
        // For the same reason, no two of these define one method.
        10 => format!("@deprecate old{number}_{}(x) {name}(x) false", random.u32(..2)),
        // Before Julia 1.12, whether a bare `Tuple(…) = …` extends Base's depends on what has run before.
        11 if can_rebind && random.bool() => format!("Tuple(x::Shape) = tuple({body})"),
        11 => format!("Base.Tuple(x::Shape) = tuple({body})"),
        12 => format!("let FACTOR = FACTOR\n    global {name}(x::{kind}) = FACTOR + {number}\nend"),
        _ => format!("{name}(x::{kind}) = {body}"),
    }
}

/// What `jlive.verify` finds, apart from the names of removed functions, which stay before Julia 1.12.
fn differences(editor: &mut Editor, julia: &Julia) -> Vec<Value> {
    let answer = editor.command("jlive.verify", json!({})).unwrap();
    let mut found = answer["differences"].as_array().unwrap().clone();
    let is_lingering =
        |one: &Value| one["kind"] == "function" && one["message"].as_str().unwrap().starts_with("The session has");
    found.retain(|one| julia.can_rebind() || !is_lingering(one));
    found
}

#[test]
fn random_edits_leave_the_session_equal_to_a_fresh_process() {
    let (seed, steps_per_verification) = match std::env::var("JLIVE_TEST_SEED") {
        Ok(seed) => (seed.parse().unwrap(), 1),
        Err(_) => (3, STEPS_PER_VERIFICATION),
    };
    each_julia(|julia| {
        let mut random = Rng::with_seed(seed);
        let mut package = Package {
            prelude: std::array::from_fn(|part| prelude(part, &mut random)),
            files: std::array::from_fn(|_| (0..4).map(|_| unit(&mut random, julia.can_rebind())).collect()),
            file_count: FILES,
        };
        // A package that overwrites its own methods cannot be precompiled, so such texts come only from edits.
        let first = Package {
            prelude: package.prelude.clone(),
            files: std::array::from_fn(|file| vec![format!("f{file}(x::Shape) = @shifted 1")]),
            file_count: FILES,
        };
        let folder = Folder::with_package(&first.includes());
        (0..FILES).for_each(|file| drop(folder.write(&format!("src/part{file}.jl"), first.text(file))));
        let mut editor = Editor::start(julia, &folder);
        editor.value(&format!("import Lab; {DESCRIBE}"));
        let uris: Vec<_> = (0..FILES).map(|file| editor.open(&format!("src/part{file}.jl"), "")).collect();
        let body = editor.open("src/body.jl", &first.includes());
        let texts = |step: usize| {
            let read = |file| std::fs::read_to_string(folder.path.join(format!("step{step}/part{file}.jl"))).ok();
            (0..FILES).filter_map(read).collect::<Vec<_>>().join("--\n")
        };
        let last_edit = |step: usize| format!("{}\nafter\n{}", texts(step), texts(step.saturating_sub(1)));

        let mut described = Vec::new();
        for step in 0..STEPS {
            let earlier_count = package.file_count;
            (0..random.u32(1..4)).for_each(|_| package.edit(&mut random, julia.can_rebind()));
            folder.write(&format!("step{step}/Lab.jl"), format!("module Lab{step}\n{}end", package.includes()));
            for (file, uri) in uris.iter().enumerate().take(package.file_count) {
                folder.write(&format!("step{step}/part{file}.jl"), package.text(file));
                editor.save(uri, &package.text(file));
            }
            if package.file_count < earlier_count {
                std::fs::remove_file(uris[FILES - 1].to_file_path().unwrap()).unwrap();
            }
            if package.file_count != earlier_count {
                editor.save(&body, &package.includes());
            }
            described.push(editor.eval("print(describe(Lab))")["stdout"].as_str().unwrap().to_owned());
            if (step + 1) % steps_per_verification == 0 {
                let found = differences(&mut editor, julia);
                assert!(found.is_empty(), "seed {seed}, step {step}: {}\n{}", json!(found), last_edit(step));
            }
        }
        let fresh = folder.run_fresh(julia, &format!("{DESCRIBE} for step in 0:{STEPS}-1; print(Base.invokelatest(describe, include(\"step$step/Lab.jl\")), \"|\") end"));
        assert_eq!(fresh.matches('|').count(), STEPS);
        for (step, (live, fresh)) in described.iter().zip(fresh.split('|')).enumerate() {
            let only = |text: &'_ str, other: &str| {
                text.lines()
                    .filter(|line| !other.lines().any(|known| known == *line))
                    .map(str::to_owned)
                    .collect::<Vec<_>>()
            };
            assert!(
                live == fresh,
                "seed {seed}, step {step}: only live {:?}, only fresh {:?}\n{}",
                only(live, fresh),
                only(fresh, live),
                last_edit(step)
            );
        }
    });
}
