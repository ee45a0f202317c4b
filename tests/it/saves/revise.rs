//! Beside Revise, which is no standard library. Where this user's Julia cannot load it, only jlive's part is checked.

use serde_json::json;

use crate::harness::*;

const BODY: &str = "const RUNS = Ref(0)\nspeed() = 1\n";

/// Load Revise and then Lab, and return whether there is a Revise.
fn load(editor: &mut Editor) -> bool {
    let has_revise = editor.eval(&format!("{}; using Revise", users_packages()))["status"] == "ok";
    println!("Revise is {}", if has_revise { "loaded" } else { "not installed" });
    editor.value("import Lab; sleep(0.5)");
    has_revise
}

#[test]
fn beside_revise_a_change_is_applied_once() {
    let folder = Folder::with_package(BODY);
    let mut editor = Editor::start(newest_julia(), &folder);
    let has_revise = load(&mut editor);
    let uri = editor.open("src/body.jl", BODY);
    editor.save(&uri, "const RUNS = Ref(0)\nspeed() = (RUNS[] += 1; 2)\nRUNS[] += 10\n");
    if has_revise {
        editor.value("sleep(0.5); Revise.revise()");
    }
    assert_eq!(editor.value("(Lab.speed(), Lab.RUNS[] + 0)"), "(2, 11)");
    if has_revise {
        folder.write("script.jl", "rate() = 1\n");
        assert_eq!(editor.value("includet(\"script.jl\"); sleep(0.5); rate()"), "1");
        editor.value("write(\"script.jl\", \"rate() = 2\"); while isempty(Revise.revision_queue); sleep(0.01) end");
        assert_eq!(editor.value("rate()"), "2");
    }
}

/// A session whose own editor applies no saves, and which other editors visit.
struct Shared<'a> {
    folder: &'a Folder,
    owner: Editor,
}

impl Shared<'_> {
    fn visit(&mut self) -> Editor {
        let mut editor = Editor::start(newest_julia(), self.folder);
        let pid = self.owner.command("jlive.status", json!({})).unwrap()["pid"].take();
        editor.command("jlive.attach", json!({"pid": pid})).unwrap();
        editor
    }

    fn write_and_expect(&mut self, name: &str, text: &str, code: &str, wanted: &str) {
        self.folder.write(name, text);
        eventually(&format!("{code} is {wanted}"), || self.owner.value(code) == wanted)
    }
}

#[test]
fn revise_and_an_editor_take_turns_and_each_goes_on_from_the_others_text() {
    const FILE: &str = "src/body.jl";
    const STATE: &str = "(Lab.speed(), Lab.RUNS[] + 0, isdefined(Lab, :spare) ? length(methods(Lab.spare)) : 0)";
    let body = |speed: u32, rest: &str| format!("const RUNS = Ref(0)\nspeed() = {speed}\nRUNS[] += 1\n{rest}");
    let folder = Folder::with_package(BODY);
    let owner = Setup::new(newest_julia(), &folder).settings(json!({"onSave": "off"})).start();
    let mut shared = Shared { folder: &folder, owner };
    let has_revise = load(&mut shared.owner);
    let by_revise = if has_revise { "(2, 1, 1)" } else { "(1, 0, 0)" };
    shared.write_and_expect(FILE, &body(2, "spare(::Int) = 1\n"), STATE, by_revise);

    let mut editor = shared.visit();
    assert_eq!(editor.value(STATE), "(2, 1, 1)", "the statement has run once");
    folder.write("src/more.jl", "more() = 1\n");
    let rest = "RUNS[] += 10\ninclude(\"more.jl\")\n";
    folder.write(FILE, body(3, &format!("spare(::Int) = 2\nspare(::Char) = 1\n{rest}")));
    assert_eq!(editor.value(STATE), "(3, 11, 2)");
    drop(editor);
    if !has_revise {
        return;
    }
    shared.write_and_expect(FILE, &body(2, rest), STATE, "(2, 11, 0)");
    shared.write_and_expect("src/more.jl", "more() = 2\n", "Lab.more()", "2");

    // The editor goes back to the text that jlive had before, and Revise forward again.
    let mut editor = shared.visit();
    let earlier = body(3, &format!("spare(::Int) = 2\nspare(::Char) = 1\n{rest}"));
    assert_eq!(editor.value(STATE), "(2, 11, 0)");
    folder.write(FILE, &earlier);
    assert_eq!(editor.value(STATE), "(3, 11, 2)");
    drop(editor);
    shared.write_and_expect(FILE, &body(2, rest), STATE, "(2, 11, 0)");

    // That is undone on disk, and Revise has not run since.
    folder.write(FILE, &earlier);
    let mut editor = shared.visit();
    assert_eq!(editor.value(STATE), "(3, 11, 2)");

    // A definition fails, and a method moves out of a file that is then deleted.
    folder.write(FILE, body(3, "RUNS[] += 10\nmore() = 3\nspare(::Typo) = 1\n"));
    std::fs::remove_file(folder.path.join("src/more.jl")).unwrap();
    assert_eq!(editor.value(STATE), "(3, 11, 0)");
    drop(editor);
    let mended = body(3, "RUNS[] += 10\nmore() = 3\nspare(::Int) = 1\n");
    shared.write_and_expect(FILE, &mended, STATE, "(3, 11, 1)");
    assert_eq!(shared.owner.value("(Lab.more(), isempty(Revise.revision_queue))"), "(3, true)");

    let mut owner = shared.owner;
    owner.notify("workspace/didChangeConfiguration", json!({"settings": {"onSave": "definitions"}}));
    owner.value(STATE);
    folder.write(FILE, format!("{mended}RUNS[] += 100\n"));
    owner.value("sleep(0.5); Revise.revise()");
    assert_eq!(owner.value(STATE), "(3, 111, 1)");
}
