//! Which units of a saved text count as what the user has evaluated. `tests/it/saves/parts.rs` has the effects on Julia.

use super::*;

/// `fixture` marks a change as `«old|new»`, and the lines that were evaluated end in `#!`. `expected` has the lines of
/// the new text's excerpt that are not empty.
#[track_caller]
fn check(fixture: &str, expected: &[&str]) {
    let pattern = regex::Regex::new(r"«([^|]*)\|([^»]*)»").unwrap();
    let [old, new] = ["$1", "$2"].map(|side| Parsed::new(pattern.replace_all(fixture, side).as_ref().into()));
    let lines: Vec<&str> = old.text.lines().collect();
    let is_marked = |index: &usize| lines[old.units()[*index].line as usize - 1].ends_with("#!");
    let evaluated = (0..old.units().len()).filter(is_marked).collect();
    let text = excerpt(&new, &carry(&old, &evaluated, &new).0);
    assert_eq!(
        text.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect::<Vec<_>>(),
        expected,
        "{fixture}"
    );
}

#[test]
fn an_edit_is_followed() {
    check("f(x) = «1|2» #!\ng(x) = «1|2»", &["f(x) = 2"]);
    check("«f(x::Int) = 1|f(y::Real; k = 0) = k * y» #!", &["f(y::Real; k = 0) = k * y"]);
    check("«f(x) = 1 #!\n|»a = 1\nb = 2\nc = 3«|\nf(x) = 2»", &["f(x) = 2"]);
    check("struct P; x«|; y» end #!\nconst N = «1|f()» #!", &["struct P; x; y end", "const N = f()"]);
    check("using A: f«|, g» #!\nusing «B|C» #!", &["using A: f, g"]);
    check("for T in (A, B«|, C»); @eval f(::$T) = 1 end #!", &["for T in (A, B, C); @eval f(::$T) = 1 end"]);
    check("x = «1|2» #!\nplot(x«|, y») #!", &["x = 2", "plot(x, y)"]);
}

#[test]
fn a_rename_is_followed_and_a_replacement_is_not() {
    check("«area|surface»(r) = pi * r^2 #!", &["surface(r) = pi * r^2"]);
    check("struct «A|B»; x::Int end #!\nf(a::«A|B») = a.x #!", &["struct B; x::Int end", "f(a::B) = a.x"]);
    check("«area(r) = pi * r^2|volume(a, b) = a * b» #!", &[]);
    check("function «f|g»() #!\nreturn «1|2»\nend", &[]);
    check("«f() = 1 #!\n|»a = 1\nb = 2«|\ng() = 1»", &[]);
    check("include(\"«a|b».jl\") #!\n«x = 1|const x = run()» #!\n«plot|rm»(x) #!", &[]);
}

#[test]
fn a_neighbour_is_never_taken_for_an_edit() {
    check("«f(x::Int) = 1 #!\n|»f(x::String) = «1|2»", &[]);
    check("«f(x::Int) = 1 #!\n|»f(x::«String|Symbol») = \"other\"", &[]);
    check("«|f(s::String) = length(s)\n»f(x::«Int|Real») = 2x + 1 #!", &["f(x::Real) = 2x + 1"]);
    check("f(x) = 1 #!«|\nf(x, y) = 1\ng(x) = 1»", &["f(x) = 1"]);
    check("f() = «1|3»\na = 1\nf() = «2|4» #!", &["f() = 4"]);
    check("«|b = 0\n»f() = 1\na = 1\nf() = «1|2» #!", &["f() = 2"]);
    check("«x = 1 #!\n|»a = 1\nb = 2«|\nx = 7»", &[]);
}

#[test]
fn an_excerpt_keeps_each_units_code_line_and_module() {
    let file = Parsed::new(
        "a = 1; f() = 1; \"text\"\n\n\"Docs.\"\nmodule M\nusing A\n\"Docs.\"\ng() =\n 2\nmodule N end; @m x\nend; b = 2\r\n\
         \"Docs.\" baremodule O; h() = 3 end"
            .into(),
    );
    let describe = |unit: &Unit| (unit.line, full_id(unit), unit.facts.docstring);
    for choice in 0..1_u32 << file.units().len() {
        let chosen = (0..file.units().len()).filter(|index| choice & (1 << index) != 0).collect();
        if without_orphans(&file, &chosen) != chosen {
            continue;
        }
        let written = file.edited(&excerpt(&file, &chosen));
        let expected: Vec<_> = chosen.iter().map(|index| describe(&file.units()[*index])).collect();
        assert_eq!(written.units().iter().map(describe).collect::<Vec<_>>(), expected, "{}", written.text);
        assert!(!written.needs_verdict(), "{}", written.text);
    }
}
