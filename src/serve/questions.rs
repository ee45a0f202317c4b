//! Answers the requests that run no code: completing, looking a name up, and listing a session's globals. The answers
//! come from the mirror, so they also come while Julia computes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::service::Service;
use super::sessions::ClientSession;
use crate::features::language::completion::{self, CompletionKind};
use crate::features::language::{Context, queries::ExtendMirror};
use crate::mirror::{Binding, Kind, docstring_to_markdown};
use crate::project::Patience;
use crate::syntax::identifiers::normalize;
use crate::workspace::main_module;

/// List the names, fields, keys, paths or backslash sequences that continue the code at a cursor. No code runs.
#[derive(Deserialize, JsonSchema)]
pub struct Complete {
    code: String,
    /// The number of UTF-8 bytes before the cursor. The default is the end of the code.
    pos: Option<i64>,
    /// The id or name of a session.
    pub session: Option<String>,
}

#[derive(Default, Serialize, JsonSchema)]
pub struct Completions {
    /// The best first.
    completions: Vec<Completion>,
    /// A completion replaces the bytes from here to the cursor.
    start: usize,
}

#[derive(Serialize, JsonSchema)]
struct Completion {
    text: String,
    /// What Julia's REPL calls this kind of completion, such as `ModuleCompletion` for a global.
    r#type: &'static str,
    /// A signature or a type.
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<String>,
}

/// Give the type, the documentation and the methods of a name. No code runs.
#[derive(Deserialize, JsonSchema)]
pub struct Lookup {
    /// Such as `sum`, `Base.Math.sin`, `@time` or `+`.
    symbol: String,
    /// The module to look in. The default is the session's.
    module: Option<String>,
    /// The id or name of a session.
    pub session: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Looked {
    found: bool,
    #[serde(flatten)]
    description: Option<Description>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
struct Description {
    name: String,
    r#type: String,
    /// Markdown.
    doc: String,
    /// Of very many, only some are here.
    methods: Vec<String>,
    method_count: usize,
}

#[derive(Serialize, JsonSchema)]
pub struct Bindings {
    /// By name, without modules.
    bindings: Vec<TypedName>,
    count: usize,
    ns: String,
}

#[derive(Serialize, JsonSchema)]
struct TypedName {
    name: String,
    r#type: String,
}

impl Service {
    pub async fn complete(&self, session: Option<&ClientSession>, Complete { code, pos, .. }: Complete) -> Completions {
        let offset = match pos.map(usize::try_from) {
            None => code.len(),
            Some(Ok(offset)) if code.is_char_boundary(offset) => offset,
            Some(_) => return Completions::default(),
        };
        self.fill_mirror().await;
        let context =
            Context::of_code(self.project.clone(), session.map_or_else(main_module, ClientSession::path), &code);
        let found = completion::complete(context, offset, Default::default()).await;
        let typed = code.get(found.span.start..offset).unwrap_or_default();
        // Names come as Julia normalises them, but paths and keys come as they are written.
        let normal = normalize(typed);
        let continues = |candidate: &str| candidate.starts_with(typed) || candidate.starts_with(&normal);
        let mut completions = Vec::new();
        for item in found.items {
            let text = item.text.unwrap_or_else(|| item.label.clone());
            // These clients do not filter, and expect no fuzzy matches.
            if continues(&item.label) || continues(&text) {
                completions.push(Completion { text, r#type: completer_name(item.kind), detail: item.detail });
            }
        }
        Completions { completions, start: found.span.start }
    }

    pub async fn lookup(&self, session: Option<&ClientSession>, Lookup { symbol, module, .. }: Lookup) -> Looked {
        self.fill_mirror().await;
        let mut path = session.map_or_else(main_module, ClientSession::path);
        if let Some(module) = module
            && let Some(named) = self.mirrored_module(&path, &normalize(&module)).await
        {
            path = named;
        }
        let symbol = normalize(&symbol);
        let find = || self.project.mirror().read().find(&path, &symbol);
        // The mirror has only the name and the kind of an installed package's internals, until someone asks.
        if let Some(brief) = find().filter(|found| found.binding.brief) {
            let request = ExtendMirror { module: &brief.home, name: Some(&brief.binding.name) };
            self.project.query(&request, Patience::Full).await;
        }
        let description = find().map(|found| describe(&found.binding));
        Looked { found: description.is_some(), description }
    }

    /// The full name of the module that is called `name` in `within`. Julia is asked for it if the mirror lacks it.
    async fn mirrored_module(&self, within: &[String], name: &str) -> Option<Vec<String>> {
        let mirror = self.project.mirror();
        let known = mirror.read().find(within, name).and_then(|found| found.binding.target.clone());
        let path = known.unwrap_or_else(|| name.split('.').map(str::to_owned).collect());
        if !mirror.has_module(&path) {
            self.project.query(&ExtendMirror { module: &path, name: None }, Patience::Full).await;
        }
        mirror.has_module(&path).then_some(path)
    }

    pub async fn bindings(&self, session: &ClientSession) -> Bindings {
        self.fill_mirror().await;
        let mirror = self.project.mirror();
        let path = session.path();
        let typed = |name: String| {
            let r#type = type_of(mirror.read().own(&path, &name)?);
            Some(TypedName { name, r#type })
        };
        let variables = mirror.variables(&path).into_iter().filter(|variable| variable.kind != Kind::Module);
        let bindings: Vec<_> = variables.filter_map(|variable| typed(variable.name)).collect();
        Bindings { count: bindings.len(), bindings, ns: session.module.clone() }
    }

    /// Start Julia if need be, and wait for its first tables. This never waits for code that runs.
    async fn fill_mirror(&self) {
        let project = &self.project;
        let is_filled = || {
            let is_taken = project.session().is_some_and(|julia| julia.is_busy_for_others());
            is_taken || project.mirror().has_module(&main_module())
        };
        if !is_filled() {
            tokio::select! {
                _ = project.enqueue().wait() => {}
                () = self.until(|_| is_filled()) => {}
            }
        }
        project.built_in_loaded().await;
        project.await_descriptions().await;
    }
}

fn completer_name(kind: CompletionKind) -> &'static str {
    match kind {
        CompletionKind::Keyword => "KeywordCompletion",
        CompletionKind::Field => "PropertyCompletion",
        CompletionKind::Key => "DictCompletion",
        CompletionKind::KeywordArgument => "KeywordArgumentCompletion",
        CompletionKind::Character => "BslashCompletion",
        CompletionKind::File | CompletionKind::Folder => "PathCompletion",
        _ => "ModuleCompletion",
    }
}

fn describe(binding: &Binding) -> Description {
    let docs: Vec<String> = binding.docs.iter().map(|docstring| docstring_to_markdown(docstring)).collect();
    let methods = binding.methods.iter();
    Description {
        name: binding.name.to_string(),
        r#type: type_of(binding),
        doc: docs.join("\n\n"),
        methods: methods
            .map(|method| format!("{} @ {} {}:{}", method.signature(), method.module, method.file, method.line))
            .collect(),
        method_count: binding.method_count,
    }
}

/// The text of `typeof(value)`.
fn type_of(binding: &Binding) -> String {
    let declaration = binding.layout.as_ref().map_or("", |layout| &layout.declaration);
    match (&binding.value, binding.kind) {
        (Some(value), _) => value.r#type.clone(),
        (_, Kind::Function | Kind::Macro) => format!("typeof({})", binding.name),
        (_, Kind::Module) => "Module".to_owned(),
        (_, Kind::Type) if declaration.starts_with("Union{") => "Union".to_owned(),
        (_, Kind::Type) if declaration.contains('{') => "UnionAll".to_owned(),
        (_, Kind::Type) => "DataType".to_owned(),
        (_, Kind::Constant | Kind::Variable) => "Any".to_owned(),
    }
}
