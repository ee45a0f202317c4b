//! Records the names that a unit defines, each with the shape by which a later save tells whether it has changed.

use xxhash_rust::xxh3::xxh3_64;

use super::facts::{Defined, Facts, Initializer, NameKind};
use super::fingerprint::fingerprint;
use super::signature::{self, Key};
use super::uses::{self, Uses};
use crate::semantic::{Definition, Import, Statement, Variables};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{Declaration, Function, FunctionKind, SyntaxKind, SyntaxNode, TypeDefinition, TypeMember, nodes};

/// Evaluating one of these again may give another object, even if the text is the same.
const MAKE_NEW_OBJECTS: [SyntaxKind; 10] = [
    CALL_EXPR,
    DOT_CALL_EXPR,
    MACRO_CALL,
    VECT_EXPR,
    MATRIX_EXPR,
    INDEX_EXPR,
    COMPREHENSION,
    TYPED_COMPREHENSION,
    ARROW_EXPR,
    FUNCTION_DEF,
];

impl Facts {
    /// Records the definition that `node` makes.
    pub(super) fn add_definition(&mut self, definition: Definition, node: &SyntaxNode, statement: &Statement) {
        match definition {
            Definition::Function(function) => self.add_function(&function),
            Definition::Type(definition) => self.add_type(&definition, statement),
            Definition::Variables(variables) => self.add_variables(&variables, node, statement),
            Definition::Enum(names) => {
                let shape = Some(fingerprint([node], statement.text));
                for (index, name) in names.iter().filter_map(nodes::name).enumerate() {
                    self.define(name, if index == 0 { NameKind::Type } else { NameKind::Constant }, shape, Vec::new());
                }
            }
            Definition::Imports(imports) => {
                for import in imports {
                    self.add_import(import, node.kind());
                }
            }
            Definition::Exports(names) => {
                for name in names {
                    // The shape tells `export` from `public`.
                    self.define(name, NameKind::Export, Some(node.kind() as u64), Vec::new());
                }
            }
            Definition::Include(path) => self.includes.push(path),
            // A module is not one unit. Its header and the statements of its body are.
            Definition::Module(_) => {}
        }
    }

    fn define(&mut self, name: String, kind: NameKind, shape: Option<u64>, shape_uses: Vec<String>) {
        if kind.is_type_or_constant() {
            self.keys.push(Key::of_name(&name));
        }
        self.defines.push(Defined::new(name, kind, shape, shape_uses));
    }

    /// A function stays the same object whatever its methods are, so all have one shape.
    fn add_function(&mut self, function: &Function) {
        let Some((mut owner, name)) = function.path().zip(function.name()) else {
            // `(s::Scale)(x) = …` has no name, and is known by the type of the object.
            let object = function.callee().map(|callee| signature::declared_type(&Declaration::of(&callee), &[]));
            if let Some(object) = object.filter(|object| !object.is_empty()) {
                // The parentheses keep these keys apart from those of the type's constructors.
                self.keys.extend(signature::keys(function, &format!("({object})"), false));
            }
            return;
        };
        owner.pop();
        self.keys.extend(signature::keys(function, &name, !owner.is_empty()));
        if owner.is_empty() {
            let is_bare_function = function.kind == FunctionKind::Empty;
            self.defines
                .push(Defined { is_bare_function, ..Defined::new(name, NameKind::Function, Some(0), Vec::new()) });
        } else if let Some(extended) = uses::qualified_name(&owner, &name) {
            self.define(extended, NameKind::Extension, Some(0), Vec::new());
        }
    }

    /// A type's shape is all that Julia compares when the type is defined again: its head and its fields, but not its
    /// constructors, docstrings and default values.
    fn add_type(&mut self, definition: &TypeDefinition, statement: &Statement) {
        let node = &definition.node;
        let Some(name) = nodes::name(&definition.name) else { return };
        let mut layout: Vec<SyntaxNode> = node.children().filter(|part| part.kind() != BLOCK).collect();
        let head = Some(fingerprint(&layout, statement.text));
        // The keywords `struct`, `abstract`, `mutable` and `const` are not in the layout's nodes.
        let mut keywords = (node.kind() as u64) << 32 | u64::from(nodes::has_token(node, MUTABLE_KW));
        let mut field_types = Vec::new();
        for member in definition.members() {
            match member {
                TypeMember::Field { declaration, is_constant, .. } => {
                    keywords = keywords.rotate_left(1) ^ u64::from(is_constant);
                    field_types.push(signature::declared_type(&declaration, &[]));
                    layout.push(nodes::assignment(&declaration.node).map_or(declaration.node, |(field, _)| field));
                }
                TypeMember::Code(code) => match code.descendants().find_map(|part| Function::named(&part)) {
                    Some(constructor) => self.keys.extend(signature::keys(&constructor, &name, false)),
                    None => layout.push(code),
                },
            }
        }
        // Julia's two default constructors: one takes the fields' types, and one takes anything and converts it.
        self.keys.push(Key::of_method(&name, &field_types, false));
        self.keys.push(Key::of_method(&name, &vec![String::new(); field_types.len()], false));

        let mut in_fields = layout.iter().skip(1).flat_map(|part| statement.references_in(part));
        let is_recursive = in_fields.any(|reference| reference.name == name);
        // No version of Julia recognizes a parametric type that contains itself when it is defined again.
        let is_always_new = is_recursive && !definition.variables.is_empty();
        let shape = if is_always_new { None } else { Some(fingerprint(&layout, statement.text) ^ keywords) };
        self.keys.push(Key::of_name(&name));
        let shape_uses = Uses::of(statement, &layout).eager;
        self.defines.push(Defined { head, is_recursive, ..Defined::new(name, NameKind::Type, shape, shape_uses) });
    }

    /// Julia makes a constant of an alias such as `A{T} = B{T}`, even with no `const`.
    fn add_variables(&mut self, variables: &Variables, assignment: &SyntaxNode, statement: &Statement) {
        let (mut kind, mut shape, mut shape_uses) = (NameKind::Variable, None, Vec::new());
        let mut initializer = None;
        if variables.is_constant() {
            let Uses { eager, calls, .. } = Uses::of(statement, [assignment]);
            let fingerprint = fingerprint([assignment], statement.text);
            kind = NameKind::Constant;
            shape_uses = eager;
            if !assignment.descendants().any(|part| MAKE_NEW_OBJECTS.contains(&part.kind())) {
                shape = Some(fingerprint);
            } else if stands_alone(assignment) {
                initializer = Some(Initializer { fingerprint, calls });
            }
        }
        for name in variables.names.iter().filter_map(nodes::name) {
            self.keys.push(Key::of_name(&name));
            let defined = Defined::new(name, kind, shape, shape_uses.clone());
            self.defines.push(Defined { initializer: initializer.clone(), ..defined });
        }
    }

    /// `keyword` tells `using A: f` from `import A: f`, of which only the second lets the module extend `f`.
    fn add_import(&mut self, Import { path, name, opens, .. }: Import, keyword: SyntaxKind) {
        if opens {
            self.define(path.to_string(), NameKind::Using, Some(0), Vec::new());
        } else {
            let shape = xxh3_64(format!("{keyword:?} {path}").as_bytes());
            self.define(name, NameKind::Import, Some(shape), vec![path.to_string()]);
        }
    }
}

/// Whether an assignment binds one plain name, and sees no local variables.
fn stands_alone(assignment: &SyntaxNode) -> bool {
    let opens_scope = |outer: SyntaxNode| matches!(outer.kind(), LET_EXPR | FOR_EXPR | WHILE_EXPR | TRY_EXPR | DO_EXPR);
    assignment.first_child().is_some_and(|target| target.kind() == NAME) && !assignment.ancestors().any(opens_scope)
}
