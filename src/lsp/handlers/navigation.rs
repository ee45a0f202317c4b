//! Answers the LSP requests for definitions, implementations, the type hierarchy, and links.

use lsp_types::*;
use serde::Deserialize;
use serde_json::json;

use super::server::Server;
use crate::error::Result;
use crate::features::language::hierarchy::{self, Type};
use crate::features::language::{Context, links, navigation};
use crate::ide::views::{self, Link};
use crate::workspace::Target;

pub async fn definition(server: &Server, place: TextDocumentPositionParams) -> Result<Option<GotoDefinitionResponse>> {
    let uri = &place.text_document.uri;
    if server.ide.views.is_view(uri) {
        let found = views::definition(&server.ide, uri, place.position.into()).await?;
        return Ok(found.map(|location| GotoDefinitionResponse::Scalar(location.into())));
    }
    let Some((context, offset)) = context_at(server, &place) else { return Ok(None) };
    Ok(locations(navigation::definitions(&server.ide.workspace, &context, offset).await))
}

pub async fn implementation(server: &Server, place: TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
    let (context, offset) = context_at(server, &place)?;
    locations(navigation::implementations(&server.ide.workspace, &context, offset).await)
}

pub async fn prepare_type_hierarchy(
    server: &Server,
    place: TextDocumentPositionParams,
) -> Option<Vec<TypeHierarchyItem>> {
    let (context, offset) = context_at(server, &place)?;
    let found = hierarchy::type_at(&server.ide.workspace, &context, offset).await?;
    Some(vec![hierarchy_item(found, &place.text_document.uri)])
}

pub fn supertypes(server: &Server, item: &TypeHierarchyItem) -> Option<Vec<TypeHierarchyItem>> {
    let (context, origin, path) = read_item_data(server, item)?;
    let found = hierarchy::supertype(&server.ide.workspace, &context, &path);
    Some(found.into_iter().map(|found| hierarchy_item(found, &origin)).collect())
}

pub async fn subtypes(server: &Server, item: &TypeHierarchyItem) -> Option<Vec<TypeHierarchyItem>> {
    let (context, origin, path) = read_item_data(server, item)?;
    let found = hierarchy::subtypes(&server.ide.workspace, &context, &path).await;
    Some(found.into_iter().map(|found| hierarchy_item(found, &origin)).collect())
}

pub fn document_links(server: &Server, uri: &Url) -> Option<Vec<DocumentLink>> {
    let has_tooltips =
        server.capabilities().for_documents(|all| all.document_link.as_ref()?.tooltip_support) == Some(true);
    let convert = |link: Link| DocumentLink {
        range: link.range.into(),
        target: Some(link.target),
        tooltip: has_tooltips.then_some(link.label),
        data: None,
    };
    if let Some(links) = views::links(&server.ide, uri) {
        return Some(links.into_iter().map(convert).collect());
    }
    let (snapshot, context) = server.whole_document(uri, |settings| settings.links)?;
    let link = |(span, Target { uri: mut target, name_range, .. }): (_, Target)| {
        // Editors take `#L12` for a line, counted from 1. Without it they show the file where the user left it.
        if name_range.start.line > 0 {
            target.set_fragment(Some(&format!("L{}", name_range.start.line + 1)));
        }
        DocumentLink { range: snapshot.text.range(span).into(), target: Some(target), tooltip: None, data: None }
    };
    Some(links::links(&server.ide.workspace, &context).into_iter().map(link).collect())
}

/// `None` if the setting `language.navigation` is off.
fn context_at(server: &Server, place: &TextDocumentPositionParams) -> Option<(Context, usize)> {
    let (snapshot, context) = server.document(&place.text_document.uri, |settings| settings.navigation)?;
    Some((context, snapshot.text.offset(place.position.into())))
}

fn locations(targets: Vec<Target>) -> Option<GotoDefinitionResponse> {
    if targets.is_empty() {
        return None;
    }
    let locations = targets.into_iter().map(|target| Location::new(target.uri, target.name_range.into()));
    Some(GotoDefinitionResponse::Array(locations.collect()))
}

/// `origin` is the document in which the hierarchy was opened. It stands in for a type that has no source.
fn hierarchy_item(found: Type, origin: &Url) -> TypeHierarchyItem {
    let target = found.target.unwrap_or_else(|| Target::line(origin.clone(), 0));
    let mut module = found.path.clone();
    let name = module.pop().unwrap_or_default();
    TypeHierarchyItem {
        name,
        kind: if found.is_abstract { SymbolKind::INTERFACE } else { SymbolKind::STRUCT },
        tags: None,
        detail: Some(module.join(".")),
        uri: target.uri,
        range: target.range.into(),
        selection_range: target.name_range.into(),
        data: Some(json!([origin, found.path])),
    }
}

/// The origin and the type's full name, which the client hands back as [`hierarchy_item`] wrote them.
fn read_item_data(server: &Server, item: &TypeHierarchyItem) -> Option<(Context, Url, Vec<String>)> {
    let (origin, path) = <(Url, Vec<String>)>::deserialize(item.data.as_ref()?).ok()?;
    let (_, context) = server.document(&origin, |settings| settings.navigation)?;
    Some((context, origin, path))
}
