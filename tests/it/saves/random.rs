//! Random edits of a generated package, compared with what a fresh process makes of each resulting text.

use fastrand::Rng;

use crate::harness::*;

const FILES: usize = 3;
const STEPS: usize = 40;
const TYPES: [&str; 6] = ["Int", "Float64", "Real", "String", "Shape", "Scalar"];

/// Every method with its place, and what each function returns for some arguments.
const DESCRIBE: &str = r#"
function describe(mod)
    lines = String[]
    samples = Any[1, 2.5, "s", mod.Shape(ones(Int, fieldcount(mod.Shape))...)]
    for name in sort(names(mod; all=true))
        (occursin(r"^[fg]\d$", String(name)) && isdefined(mod, name)) || continue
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
    prelude: [String; 5],
    files: [Vec<String>; FILES],
}

impl Package {
    fn text(&self, file: usize) -> String {
        let prelude = self.prelude.iter().filter(|_| file == 0);
        prelude.chain(&self.files[file]).map(|unit| format!("{unit}\n")).collect()
    }

    fn edit(&mut self, random: &mut Rng, can_rebind: bool) {
        let file = random.usize(..FILES);
        let place = random.usize(..=self.files[file].len());
        let is_unit = place < self.files[file].len();
        match random.u32(..10) {
            0 | 1 if is_unit => drop(self.files[file].remove(place)),
            2 | 3 if is_unit => self.files[file][place] = unit(random),
            4 if is_unit => {
                let (moved, target) = (self.files[file].remove(place), &mut self.files[random.usize(..FILES)]);
                target.insert(random.usize(..=target.len()), moved);
            }
            5 => {
                let part = random.usize(..if can_rebind { 5 } else { 2 });
                self.prelude[part] = prelude(part, random);
            }
            6 => self.files[file].insert(place, "# a comment\n".to_owned()),
            _ => self.files[file].insert(place, unit(random)),
        }
    }
}

fn prelude(part: usize, random: &mut Rng) -> String {
    let number = random.u32(1..100);
    match part {
        0 => format!("macro shifted(x)\n    :($(esc(x)) + {number})\nend"),
        1 => format!("kinds = ({}, Char)", ["Bool", "Symbol", "Nothing"][random.usize(..3)]),
        2 => format!("const FACTOR = {number}"),
        3 => format!("const Scalar = {}", ["Int8", "Float32", "Union{Int8,Float32}"][random.usize(..3)]),
        _ => format!("struct Shape\n    a::Int\n{}end", "    b::Int\n".repeat(random.usize(..2))),
    }
}

fn unit(random: &mut Rng) -> String {
    let (name, kind, number) =
        (format!("f{}", random.u32(..4)), TYPES[random.usize(..TYPES.len())], random.u32(..1000));
    let body =
        [format!("{number}"), format!("@shifted {number}"), format!("FACTOR * {number}")][random.usize(..3)].clone();
    match random.u32(..7) {
        0 => format!("function {name}(x::{kind})\n    {body}\nend"),
        1 => format!("{name}(x::{kind}, y = 1) = {body}"),
        2 => format!("g{}(x::{kind}; k = 2) = k + {body}", random.u32(..2)),
        3 => format!("for T in kinds\n    @eval {name}(x::$T) = {body}\nend"),
        4 => format!("@inline {name}(x::T) where {{T<:Real}} = {body}"),
        _ => format!("{name}(x::{kind}) = {body}"),
    }
}

#[test]
fn random_edits_leave_the_session_equal_to_a_fresh_process() {
    let seed = std::env::var("JLIVE_TEST_SEED").map_or(3, |seed| seed.parse().unwrap());
    each_julia(|julia| {
        let mut random = Rng::with_seed(seed);
        let mut package = Package {
            prelude: std::array::from_fn(|part| prelude(part, &mut random)),
            files: std::array::from_fn(|_| (0..4).map(|_| unit(&mut random)).collect()),
        };
        // A package that overwrites its own methods cannot be precompiled, so such texts come only from edits.
        let first = Package {
            prelude: package.prelude.clone(),
            files: std::array::from_fn(|file| vec![format!("f{file}(x::Shape) = @shifted 1")]),
        };
        let includes: String = (0..FILES).map(|file| format!("include(\"part{file}.jl\")\n")).collect();
        let folder = Folder::with_package(&includes);
        (0..FILES).for_each(|file| drop(folder.write(&format!("src/part{file}.jl"), first.text(file))));
        let mut editor = Editor::start(julia, &folder);
        editor.value(&format!("import Lab; {DESCRIBE}"));
        let uris: Vec<_> = (0..FILES).map(|file| editor.open(&format!("src/part{file}.jl"), "")).collect();

        let mut described = Vec::new();
        for step in 0..STEPS {
            (0..random.u32(1..4)).for_each(|_| package.edit(&mut random, julia.can_rebind()));
            folder.write(&format!("step{step}/Lab.jl"), format!("module Lab{step}\n{includes}end"));
            for (file, uri) in uris.iter().enumerate() {
                folder.write(&format!("step{step}/part{file}.jl"), package.text(file));
                editor.save(uri, &package.text(file));
            }
            described.push(editor.eval("print(describe(Lab))")["stdout"].as_str().unwrap().to_owned());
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
            let texts = |step: usize| {
                (0..FILES)
                    .map(|file| std::fs::read_to_string(folder.path.join(format!("step{step}/part{file}.jl"))).unwrap())
                    .collect::<Vec<_>>()
                    .join("--\n")
            };
            assert!(
                live == fresh,
                "seed {seed}, step {step}: only live {:?}, only fresh {:?}\n{}\nafter\n{}",
                only(live, fresh),
                only(fresh, live),
                texts(step),
                texts(step.saturating_sub(1))
            );
        }
    });
}
