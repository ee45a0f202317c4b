//! A session whose saves are applied now by one editor, now by another, and now by Revise.

use serde_json::json;

use crate::harness::*;

const FILE: &str = "src/body.jl";
const BODY: &str = "const RUNS = Ref(0)\nspeed() = 1\n";
const STATE: &str = "(Lab.speed(), Lab.RUNS[] + 0, isdefined(Lab, :spare) ? length(methods(Lab.spare)) : 0)";

fn body(speed: u32, rest: &str) -> String {
    format!("const RUNS = Ref(0)\nspeed() = {speed}\nRUNS[] += 1\n{rest}")
}

/// A session whose own editor applies no saves, and which other editors visit.
struct Shared<'a> {
    folder: &'a Folder,
    owner: Editor,
}

impl<'a> Shared<'a> {
    fn start(folder: &'a Folder) -> Shared<'a> {
        let owner = Setup::new(newest_julia(), folder).settings(json!({"onSave": "off"})).start();
        Shared { folder, owner }
    }

    fn visit(&mut self) -> Editor {
        let mut editor = Editor::start(newest_julia(), self.folder);
        let pid = self.owner.status()["pid"].take();
        editor.command("jlive.attach", json!({"pid": pid})).unwrap();
        editor
    }

    fn write_and_expect(&mut self, name: &str, text: &str, code: &str, wanted: &str) {
        self.folder.write(name, text);
        eventually(&format!("{code} is {wanted}"), || self.owner.value(code) == wanted)
    }
}

#[test]
fn two_editors_take_turns_and_each_goes_on_from_the_others_text() {
    let folder = Folder::with_package(BODY);
    let mut shared = Shared::start(&folder);
    shared.owner.value("import Lab");
    folder.write(FILE, body(2, "spare(::Int) = 1\n"));
    assert_eq!(shared.owner.value(STATE), "(1, 0, 0)", "the owner applies no saves");

    let mut first = shared.visit();
    assert_eq!(first.value(STATE), "(2, 1, 1)", "the statement has run once");
    folder.write("src/more.jl", "more() = 1\n");
    let rest = "RUNS[] += 10\ninclude(\"more.jl\")\n";
    folder.write(FILE, body(3, &format!("spare(::Int) = 2\nspare(::Char) = 1\n{rest}")));
    assert_eq!(first.value(STATE), "(3, 11, 2)");
    drop(first);

    folder.write(FILE, body(2, rest));
    folder.write("src/more.jl", "more() = 2\n");
    let mut second = shared.visit();
    assert_eq!(
        second.value(STATE),
        "(2, 11, 0)",
        "the first editor's methods are gone, and its statement is not repeated"
    );
    assert_eq!(second.value("Lab.more()"), "2");
}

/// Revise is no standard library. scripts/test runs this module on each Julia that can load it.
mod needs_revise {
    use super::*;

    fn load_revise_and_lab(editor: &mut Editor) {
        let answer = editor.eval(&format!("{}; using Revise", users_packages()));
        assert_eq!(answer["status"], "ok", "this test needs Revise: {}", answer["error"]["message"]);
        // Revise begins to watch in tasks of its own, and does not say when.
        editor.value("import Lab; sleep(0.5)");
    }

    #[test]
    #[ignore = "needs Revise"]
    fn a_change_is_applied_once() {
        let folder = Folder::with_package(BODY);
        let mut editor = Editor::start(newest_julia(), &folder);
        load_revise_and_lab(&mut editor);
        let uri = editor.open(FILE, BODY);
        editor.save(&uri, "const RUNS = Ref(0)\nspeed() = (RUNS[] += 1; 2)\nRUNS[] += 10\n");
        editor.value("sleep(0.5); Revise.revise()");
        assert_eq!(editor.value("(Lab.speed(), Lab.RUNS[] + 0)"), "(2, 11)");

        folder.write("script.jl", "rate() = 1\n");
        assert_eq!(editor.value("includet(\"script.jl\"); sleep(0.5); rate()"), "1");
        editor.value("write(\"script.jl\", \"rate() = 2\"); while isempty(Revise.revision_queue); sleep(0.01) end");
        assert_eq!(editor.value("rate()"), "2");
    }

    #[test]
    #[ignore = "needs Revise"]
    fn revise_and_an_editor_take_turns_and_each_goes_on_from_the_others_text() {
        let folder = Folder::with_package(BODY);
        let mut shared = Shared::start(&folder);
        load_revise_and_lab(&mut shared.owner);
        shared.write_and_expect(FILE, &body(2, "spare(::Int) = 1\n"), STATE, "(2, 1, 1)");

        let mut editor = shared.visit();
        assert_eq!(editor.value(STATE), "(2, 1, 1)", "the statement has run once");
        folder.write("src/more.jl", "more() = 1\n");
        let rest = "RUNS[] += 10\ninclude(\"more.jl\")\n";
        folder.write(FILE, body(3, &format!("spare(::Int) = 2\nspare(::Char) = 1\n{rest}")));
        assert_eq!(editor.value(STATE), "(3, 11, 2)");
        drop(editor);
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
}
