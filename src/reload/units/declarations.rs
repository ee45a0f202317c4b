//! Reads the names that types, constants, enums, imports and exports bring.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use xxhash_rust::xxh3::xxh3_64;

use super::facts::{Defined, Facts, NameKind};
use super::fingerprint::fingerprint;
use super::signature::{self, Key};
use super::uses::{self, Uses};
use crate::syntax::imports::{Import, imports};
use crate::syntax::{nodes, scopes};

impl Facts {
    /// `node` is one of those five. An alias such as `A{T} = B{T}` counts as a constant.
    pub(super) fn declare(&mut self, node: &SyntaxNode, text: &str) {
        match node.kind() {
            STRUCT_DEF | ABSTRACT_DEF | PRIMITIVE_DEF => self.add_type(node, text),
            IMPORT_STMT | USING_STMT => self.add_import(node),
            EXPORT_STMT | PUBLIC_STMT => self.add_export(node),
            MACRO_CALL => self.add_enum(node, text),
            CONST_STMT => node.children().for_each(|inner| self.add_constant(&inner, text)),
            _ => self.add_constant(node, text),
        }
    }

    pub(super) fn define(&mut self, name: String, kind: NameKind, shape: Option<u64>, shape_uses: Vec<String>) {
        if matches!(kind, NameKind::Variable | NameKind::Constant | NameKind::Type) {
            self.keys.push(Key::of_name(&name));
        }
        self.defines.push(Defined { name, kind, shape, shape_uses });
    }

    fn add_type(&mut self, node: &SyntaxNode, text: &str) {
        let Some(name) = nodes::type_name(node).as_ref().and_then(nodes::name) else { return };
        let members: Vec<SyntaxNode> = nodes::child(node, BLOCK).iter().flat_map(SyntaxNode::children).collect();
        let (mut layout, mut types) = (Vec::from_iter(node.children().filter(|part| part.kind() != BLOCK)), Vec::new());
        let mut marks = u64::from(nodes::has_token(node, MUTABLE_KW)) ^ (node.kind() as u64) << 32;
        for member in members.iter().map(nodes::documented) {
            if let Some((declared, _)) = uses::field(&member) {
                marks = marks.rotate_left(1) ^ u64::from(member.kind() == CONST_STMT);
                types.push(signature::declared_type(&declared, &[]));
                layout.push(declared);
            } else if let Some(constructor) = member.descendants().find_map(|part| nodes::definition(&part)) {
                self.keys.extend(signature::keys(&constructor, &name, false));
            } else if member.kind() != STRING_LITERAL {
                layout.push(member);
            }
        }
        self.keys.extend([&types, &vec![String::new(); types.len()]].map(|types| Key::of_method(&name, types, false)));
        let types = layout
            .iter()
            .filter(|part| part.kind() != NAME)
            .map(|part| part.last_child().filter(|_| part.kind() == TYPE_ANNOTATION).unwrap_or(part.clone()));
        let mut shape_uses = Uses::of(&Vec::from_iter(types), text).eager;
        let variables: Vec<String> = scopes::locals(node).iter().flatten().filter_map(nodes::name).collect();
        // Julia does not recognize a parametric type that contains itself when it is defined again.
        let is_recursive = !variables.is_empty() && Uses::of(layout.iter().skip(1), text).eager.contains(&name);
        shape_uses.retain(|used| *used != name && !variables.contains(used));
        self.define(name, NameKind::Type, (!is_recursive).then(|| fingerprint(&layout, text) ^ marks), shape_uses);
    }

    fn add_constant(&mut self, node: &SyntaxNode, text: &str) {
        let node = if node.kind() == GLOBAL_STMT { node.first_child().unwrap_or(node.clone()) } else { node.clone() };
        // Evaluating anything else again may make another object.
        let is_plain = |part: SyntaxNode| {
            !matches!(
                part.kind(),
                CALL_EXPR
                    | DOT_CALL_EXPR
                    | MACRO_CALL
                    | VECT_EXPR
                    | MATRIX_EXPR
                    | INDEX_EXPR
                    | COMPREHENSION
                    | TYPED_COMPREHENSION
                    | ARROW_EXPR
                    | FUNCTION_DEF
            )
        };
        let shape = node.descendants().all(is_plain).then(|| fingerprint([&node], text));
        for name in bound_names(&node) {
            self.define(name, NameKind::Constant, shape, Uses::of([&node], text).eager);
        }
    }

    fn add_import(&mut self, node: &SyntaxNode) {
        for Import { path, name, opens, .. } in imports(node) {
            if opens {
                self.define(path.to_string(), NameKind::Using, Some(0), Vec::new());
            } else {
                let shape = xxh3_64(format!("{:?} {path}", node.kind()).as_bytes());
                self.define(name, NameKind::Import, Some(shape), vec![path.to_string()]);
            }
        }
    }

    fn add_export(&mut self, node: &SyntaxNode) {
        nodes::listed_names(node)
            .for_each(|name| self.define(name, NameKind::Export, Some(node.kind() as u64), Vec::new()));
    }

    fn add_enum(&mut self, node: &SyntaxNode, text: &str) {
        let shape = Some(fingerprint([node], text));
        for (index, name) in nodes::enum_parts(node).flat_map(|item| bound_names(&item)).enumerate() {
            self.define(name, if index == 0 { NameKind::Type } else { NameKind::Constant }, shape, Vec::new());
        }
    }
}

pub(super) fn bound_names(node: &SyntaxNode) -> Vec<String> {
    let alias = node.first_child().filter(|target| target.kind() == CURLY_EXPR).and_then(|target| target.first_child());
    let mut names = Vec::new();
    scopes::pattern(alias.as_ref().unwrap_or(node), &mut names);
    names.iter().filter_map(nodes::name).filter(|name| name != "_").collect()
}
