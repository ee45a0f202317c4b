//! Seeded mutations of real input, for each decoder and scanner. `JLIVE_TEST_FUZZ=100` makes the runs that many times longer.

use std::collections::BTreeMap;
use std::path::PathBuf;

use fastrand::Rng;
use jlive::reload::record::{Source, SourcesEvent};
use jlive::reload::{Inputs, Parsed, Record, plan};
use jlive::semantic::FileModel;
use jlive::session::output::Terminal;
use jlive::syntax::{STACK_BYTES, Tree};

use crate::harness::*;

fn rounds(usual: usize) -> usize {
    usual * std::env::var("JLIVE_TEST_FUZZ").map_or(1, |times| times.parse().unwrap())
}

/// Prints the input on which a round fails.
struct Culprit(String);

impl Drop for Culprit {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("on {}", self.0);
        }
    }
}

fn mutated(random: &mut Rng, seeds: &[&str]) -> String {
    let noise = [
        "(",
        ")",
        "[",
        "{",
        "\"",
        "\"\"\"",
        "'",
        "`",
        "$",
        "$(",
        "#=",
        "=#",
        "\\",
        "\r",
        "\n",
        ";",
        "end",
        "module ",
        "@",
        ".",
        ":",
        "é",
        "𝔸",
        "\u{feff}",
        "\0",
        "=",
        "##",
        "f(f(f(f(f(",
    ];
    let mut text = random.choice(seeds).unwrap().to_string();
    for _ in 0..random.u32(1..6) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..4));
        let other = random.choice(seeds).unwrap();
        let spliced = &other[other.floor_char_boundary(random.usize(..=other.len()))..];
        text.replace_range(start..end, if random.u32(..4) == 0 { spliced } else { random.choice(noise).unwrap() });
    }
    text
}

/// Whatever the texts, a plan's places are valid, and saving a text over itself evaluates nothing.
#[test]
fn any_text_can_be_scanned_and_planned() {
    let check = || {
        let scenarios = [include_str!("../data/saves.toml"), include_str!("../data/more_saves.toml")];
        let seeds: Vec<&str> = scenarios.iter().flat_map(|text| text.split("'''\n").skip(1).step_by(2)).collect();
        let (mut random, path) = (Rng::with_seed(1), PathBuf::from("/lab/body.jl"));
        for _ in 0..rounds(4000) {
            let [before, after] = [(); 2].map(|()| mutated(&mut random, &seeds));
            let _culprit = Culprit(format!("{before:?} {after:?}"));
            let tree = Tree::parse(&before).reparse(&after);
            assert_eq!(tree.errors(), Tree::parse(&after).errors());
            let offset = after.floor_char_boundary(random.usize(..=after.len()));
            for span in tree.block_at(offset).into_iter().chain(tree.cell_at(offset)).chain(tree.all_cell_headers()) {
                assert!(tree.text().get(span).is_some());
            }
            assert!(tree.next_block(offset).is_none_or(|next| next > offset));

            let module = vec![["Main", "Lab"][random.usize(..2)].to_owned()];
            let source = Source::new(path.clone(), module, before.as_str().into());
            let mut record = Record::default();
            record.apply(SourcesEvent { revision: 0, sources: vec![source], forgotten: vec![] }, &[]);
            for text in [&before, &after] {
                let edits = BTreeMap::from([(path.clone(), Parsed::new(text.as_str().into()))]);
                let inputs = Inputs {
                    record: &record,
                    edits: &edits,
                    read: &|_| Err("missing".to_owned()),
                    defined_names: &Default::default(),
                    can_rebind: random.bool(),
                    can_unexport: true,
                    runs_statements: false,
                };
                let apply = plan(&inputs).apply;
                assert!(apply.patch.steps.iter().all(|step| step.source < apply.sources.len()));
                assert!(*text != before || apply.patch.steps.is_empty() && apply.patch.removals.is_empty());
            }
        }
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(check).unwrap().join().unwrap();
}

/// Whatever the text, each question has an answer, and a model that has followed an edit gives that of a fresh one.
#[test]
fn any_text_can_be_asked_about() {
    let answers = |model: &FileModel, offset: usize| {
        let site = model.site_at(offset).map(|site| (site.start, site.kind));
        let parts: Vec<_> = model.tree().methods().iter().map(|method| model.method_parts(method)).collect();
        let items: Vec<_> = model.outline().items().map(|item| (item.value.head.clone(), item.name_span())).collect();
        let at_cursor = (model.mention_at(offset), model.open_call_at(offset), model.viewed(&(offset..offset)));
        (site, parts, items, at_cursor, model.free_names("x"))
    };
    let check = move || {
        let mut seeds: Vec<&str> = include_str!("../data/scopes.jl").split("\n\n").collect();
        seeds.extend(include_str!("../data/more_saves.toml").split("'''\n").skip(1).step_by(2));
        let mut random = Rng::with_seed(3);
        for _ in 0..rounds(2000) {
            let before = mutated(&mut random, &seeds);
            let after = mutated(&mut random, &[&before]);
            let offset = after.floor_char_boundary(random.usize(..=after.len()));
            let _culprit = Culprit(format!("{before:?} {after:?} at {offset}"));
            let model = FileModel::parse(&before);
            answers(&model, 0);
            assert_eq!(answers(&model.reparse(&after), offset), answers(&FileModel::parse(&after), offset));
        }
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(check).unwrap().join().unwrap();
}

#[test]
fn output_is_the_same_however_it_is_cut_into_reads() {
    let mut random = Rng::with_seed(2);
    for _ in 0..rounds(20_000) {
        let pieces: [&[u8]; 10] =
            [b"a", b"\n", b"\r\n", b"\x1b", b"[", b"31;", b"m", "𝔸".as_bytes(), b"\xf0\x9d", b"\xff"];
        let bytes: Vec<u8> = (0..random.u32(..20)).flat_map(|_| random.choice(pieces).unwrap().to_vec()).collect();
        let [whole, cut] = [usize::MAX, random.usize(1..5)].map(|size| {
            let mut terminal = Terminal::default();
            bytes.chunks(size).map(|read| terminal.feed(read)).collect::<String>() + &terminal.finish()
        });
        assert!(whole == cut && !whole.contains('\x1b'), "{bytes:?}: {whole:?} and {cut:?}");
    }
}

#[test]
fn the_server_answers_after_any_damaged_message() {
    let (folder, mut random) = (Folder::new(), Rng::with_seed(3));
    let mut setup = Setup::new(newest_julia(), &folder);
    setup.command.env("JLIVE_JULIA", "/nowhere");
    let mut editor = setup.start();
    let seeds = [
        r#"{"jsonrpc":"2.0","method":"textDocument/didOpen","params":{"textDocument":{"uri":"untitled:a","languageId":"julia","version":1,"text":"f(x) = \ud835\udd38"}}}"#,
        r#"{"jsonrpc":"2.0","method":"textDocument/didChange","params":{"textDocument":{"uri":"untitled:a","version":2},"contentChanges":[{"range":{"start":{"line":0,"character":8},"end":{"line":4294967295,"character":1}},"text":"é"}]}}"#,
        r#"{"jsonrpc":"2.0","id":"a","method":"workspace/executeCommand","params":{"command":"jlive.locate","arguments":[{"uri":"untitled:a","position":{"line":0,"character":4294967295}}]}}"#,
        r#"{"jsonrpc":"2.0","method":"workspace/didChangeConfiguration","params":{"settings":{"jlive":{"onSave":"all","language":{"hover":true}}}}}"#,
    ];
    for _ in 0..rounds(3000) {
        let body = if random.bool() { mutated(&mut random, &seeds) } else { random.choice(seeds).unwrap().to_owned() };
        editor.write_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }
    assert!(editor.command("jlive.status", serde_json::json!({})).is_ok());
    assert!(!editor.take_log().contains("panicked"));
}

/// A damaged frame is either decoded or refused with an error that ends only its connection.
#[test]
fn the_agent_decodes_what_it_encodes_and_refuses_the_rest() {
    each_julia(|julia| {
        let wire = jlive::session::julia::string_literal(concat!(env!("CARGO_MANIFEST_DIR"), "/agent/src/wire.jl"));
        let code = format!(
            r#"include({wire}); using Random; random = MersenneTwister(4)
            sample = message("a", Any[nothing, true, -1, -200, typemin(Int), typemax(Int), 1.5, "é"], "b", message("c", ""))
            frame, refused = encode_frame(sample), Ref(0)
            @assert read_frame(IOBuffer(frame)) == sample
            for _ in 1:{}
                damaged = frame[1:rand(random, (length(frame), rand(random, 1:length(frame))))]
                foreach(_ -> damaged[rand(random, 1:end)] = rand(random, UInt8), 1:rand(random, 1:3))
                try read_frame(IOBuffer(damaged)) catch error; error isa Union{{ArgumentError,TypeError}} || rethrow(); refused[] += 1 end
            end
            print(refused[] > 0)"#,
            rounds(3000)
        );
        assert_eq!(Folder::new().run_fresh(julia, &code), "true");
    });
}
