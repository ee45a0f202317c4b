//! Tests that edits, position encodings and anchors keep a document right.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn uri() -> Url {
    Url::parse("untitled:Untitled-1").unwrap()
}

fn opened(text: &str, encoding: Encoding) -> Documents {
    let documents = Documents::default();
    documents.open(uri(), 0, Text::new(text, encoding));
    documents
}

fn edit(range: Option<Range>, text: &str) -> [TextChange; 1] {
    [TextChange { range, text: text.to_owned() }]
}

/// The specification's rule for positions, on a plain string.
fn plain_offset(text: &str, position: Position, encoding: Encoding) -> usize {
    let mut start = 0;
    for _ in 0..position.line {
        let Some(end) = text[start..].find(['\r', '\n']) else { return text.len() };
        start += end + if text[start + end..].starts_with("\r\n") { 2 } else { 1 };
    }
    let mut column = 0;
    for (index, character) in text[start..].char_indices() {
        column += match encoding {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
            Encoding::Utf32 => 1,
        };
        if matches!(character, '\r' | '\n') || column > position.character as usize {
            return start + index;
        }
    }
    text.len()
}

fn any_text() -> impl Strategy<Value = String> {
    let pieces = vec!["a", " ", "é", "∑", "𝔸", "\n", "\r\n", "\r", "\u{2028}", "\u{c}", "\u{feff}", "\u{85}"];
    prop::collection::vec(prop::sample::select(pieces), 0..24).prop_map(|pieces| pieces.concat())
}

fn any_position() -> impl Strategy<Value = Position> {
    (0..12u32, 0..14u32).prop_map(|(line, column)| Position::new(line, column))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_edits_leave_the_rope_equal_to_a_plain_string(
        mut plain in any_text(),
        edits in prop::collection::vec((any_position(), any_position(), any_text()), 1..30),
        encoding in prop::sample::select(vec![Encoding::Utf8, Encoding::Utf16, Encoding::Utf32]),
    ) {
        let documents = opened(&plain, encoding);
        for (version, (start, end, text)) in edits.into_iter().enumerate() {
            let (from, to) = (plain_offset(&plain, start, encoding), plain_offset(&plain, end, encoding));
            plain.replace_range(from.min(to)..from.max(to), &text);
            documents.change(&uri(), version as i32 + 1, &edit(Some(Range::new(start, end)), &text)).unwrap();
            let rope = documents.get(&uri()).unwrap().text;
            prop_assert_eq!(String::from(&rope), plain.clone());
            let offset = plain_offset(&plain, start, encoding);
            prop_assert_eq!(plain_offset(&plain, rope.position(offset), encoding), offset);
        }
    }
}

#[test]
fn an_anchor_follows_its_text_until_that_is_edited() {
    for (after, expected) in [
        ("# note\na = 1\nb = 2\n", AnchorState::Intact(13..18)),
        ("a = 1\nb = 2\n\nc = 3\n", AnchorState::Intact(6..11)),
        ("a = 1\nb = 23\n", AnchorState::Edited(6..11)),
        ("a = 1\nb = f(2)\n", AnchorState::Edited(6..14)),
        ("a = 1\nxb = 2\n", AnchorState::Edited(7..12)),
    ] {
        let documents = opened("a = 1\nb = 2\n", Encoding::Utf16);
        let anchor = documents.anchor(&uri(), 6..11).unwrap();
        documents.change(&uri(), 1, &edit(None, after)).unwrap();
        assert_eq!(anchor.state(), expected, "{after:?}");
        documents.close(&uri());
        assert_eq!(anchor.state(), AnchorState::Closed);
    }
}

#[test]
fn a_change_that_arrives_late_is_refused() {
    let documents = opened("a", Encoding::Utf16);
    documents.change(&uri(), 2, &edit(None, "c")).unwrap();
    let refusal = documents.change(&uri(), 1, &edit(None, "b"));
    assert_eq!(refusal, Err(ChangeError::OutOfOrder { current: 2, received: 1 }));
    assert_eq!(String::from(&documents.get(&uri()).unwrap().text), "c");
}
