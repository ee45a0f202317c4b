//! Definitions, implementations and the type hierarchy.

use std::sync::Arc;

use lsp_types::*;
use serde::Deserialize;
use serde_json::json;

use super::document;
use crate::features::language::hierarchy::{self, Type};
use crate::features::language::{Context, navigation};
use crate::lsp::Server;
use crate::workspace::Target;

pub async fn definition(server: &Arc<Server>, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let (context, offset) = place(server, &params.text_document_position_params)?;
    locations(navigation::definitions(&server.workspace, &context, offset).await)
}

pub async fn implementation(server: &Arc<Server>, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let (context, offset) = place(server, &params.text_document_position_params)?;
    locations(navigation::implementations(&server.workspace, &context, offset).await)
}

pub async fn prepare_type_hierarchy(
    server: &Arc<Server>,
    params: TypeHierarchyPrepareParams,
) -> Option<Vec<TypeHierarchyItem>> {
    let position = params.text_document_position_params;
    let (context, offset) = place(server, &position)?;
    Some(vec![item(hierarchy::type_at(&server.workspace, &context, offset).await?, &position.text_document.uri)])
}

pub fn supertypes(server: &Arc<Server>, of: &TypeHierarchyItem) -> Option<Vec<TypeHierarchyItem>> {
    let (context, origin, path) = recall(server, of)?;
    Some(
        hierarchy::supertype(&server.workspace, &context, &path)
            .into_iter()
            .map(|found| item(found, &origin))
            .collect(),
    )
}

pub async fn subtypes(server: &Arc<Server>, of: &TypeHierarchyItem) -> Option<Vec<TypeHierarchyItem>> {
    let (context, origin, path) = recall(server, of)?;
    Some(
        hierarchy::subtypes(&server.workspace, &context, &path)
            .await
            .into_iter()
            .map(|found| item(found, &origin))
            .collect(),
    )
}

fn place(server: &Arc<Server>, place: &TextDocumentPositionParams) -> Option<(Context, usize)> {
    let (snapshot, context) = document(server, &place.text_document.uri, |settings| settings.navigation)?;
    Some((context, snapshot.text.offset(place.position)))
}

fn locations(targets: Vec<Target>) -> Option<GotoDefinitionResponse> {
    let locations: Vec<_> = targets.into_iter().map(|target| Location::new(target.uri, target.name_range)).collect();
    (!locations.is_empty()).then(|| locations.into())
}

/// `origin` is the document in which the hierarchy was opened. It stands in for a type that has no source.
fn item(found: Type, origin: &Url) -> TypeHierarchyItem {
    let target = found.target.unwrap_or_else(|| Target::line(origin.clone(), 0));
    let (name, module) =
        found.path.split_last().map_or((String::new(), &[][..]), |(name, module)| (name.clone(), module));
    TypeHierarchyItem {
        name,
        kind: if found.is_abstract { SymbolKind::INTERFACE } else { SymbolKind::STRUCT },
        tags: None,
        detail: Some(module.join(".")),
        uri: target.uri,
        range: target.range,
        selection_range: target.name_range,
        data: Some(json!([origin, found.path])),
    }
}

fn recall(server: &Arc<Server>, item: &TypeHierarchyItem) -> Option<(Context, Url, Vec<String>)> {
    let (origin, path) = <(Url, Vec<String>)>::deserialize(item.data.as_ref()?).ok()?;
    Some((document(server, &origin, |settings| settings.navigation)?.1, origin, path))
}
