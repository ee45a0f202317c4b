//! Puts together the code of a `@testitem` and of its set-up, as the packages TestItemRunner and ReTestItems run it.

use super::requests::{Item, Piece};
use super::source::SourceFile;
use super::suite::Suite;
use super::tree::NodeId;
use crate::document::Span;
use crate::session::julia::string_literal;
use crate::syntax::testing::{ItemSetup, Purpose};

/// `None` if the node is no item.
pub(super) fn request_for(suite: &Suite, node: NodeId) -> Option<Item> {
    let span = &suite.nodes[node].span;
    let source = &suite.files[suite.nodes[node].file?].source;
    let Purpose::Item(item) = &source.all_statements().find(|statement| statement.span == *span)?.purpose else {
        return None;
    };
    let on_first_line = |code: String| Piece { code, ..piece(source, &(span.start..span.start)) };
    let (mut modules, mut pieces) = (Vec::new(), Vec::new());
    if item.has_default_imports {
        pieces.push(on_first_line("using Test".to_owned()));
        let package = suite.package.as_ref().and_then(|package| package.name.as_ref());
        pieces.extend(package.map(|name| on_first_line(format!("using var{}", string_literal(name)))));
    }
    for name in &item.setups {
        match find_setup(suite, name) {
            Some((source, setup)) if setup.is_module => {
                let body = piece(source, &setup.body);
                modules.push(Piece { code: format!("module {name}; {}\nend", body.code), ..body });
                pieces.push(on_first_line(format!("using ..{name}")));
            }
            Some((source, setup)) => pieces.push(piece(source, &setup.body)),
            None => {
                let problem =
                    format!("no `@testmodule` or `@testsnippet` is named `{name}`; define it, or correct `setup`");
                pieces.push(on_first_line(format!("error({})", string_literal(&problem))));
            }
        }
    }
    pieces.push(piece(source, &item.body));
    let skip = item.skip.as_ref().map(|condition| piece(source, condition));
    Some(Item { node, folder: source.path.parent()?.to_owned(), skip, modules, pieces })
}

fn find_setup<'a>(suite: &'a Suite, name: &str) -> Option<(&'a SourceFile, &'a ItemSetup)> {
    suite.files.values().find_map(|file| {
        file.source.all_statements().find_map(|statement| match &statement.purpose {
            Purpose::ItemSetup(setup) if setup.name == name => Some((&*file.source, setup)),
            _ => None,
        })
    })
}

fn piece(source: &SourceFile, span: &Span) -> Piece {
    Piece { file: source.path.clone(), line: source.line_of(span.start), code: source.text[span.clone()].to_owned() }
}
