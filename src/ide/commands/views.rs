//! The arguments and the handlers of the commands that open a view, such as typed code or a macro's expansion.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use url::Url;

use crate::error::{Error, Result};
use crate::features::views::code::{Kind, Options};
use crate::features::views::reports::Report;
use crate::ide::frontend::View;
use crate::ide::target::{self, Target};
use crate::ide::{Ide, folders, views};

#[derive(Deserialize, JsonSchema)]
pub struct CallArgument {
    #[serde(flatten)]
    target: Target,
    /// A call to show in place of a document's, such as `sum(::Vector{Int})`. It is not run.
    call: Option<String>,
    /// The dotted name of the module for `call`. The default is `Main`.
    module: Option<String>,
    #[serde(flatten)]
    options: Options,
}

pub async fn code(ide: Arc<Ide>, kind: Kind, argument: CallArgument) -> Result<View> {
    let (project, subject) = target::subject(&ide, &argument.target, "call", argument.call, argument.module)?;
    views::code(&ide, &project, subject, kind, argument.options).await
}

#[derive(Deserialize, JsonSchema)]
pub struct CodeArgument {
    #[serde(flatten)]
    pub target: Target,
    /// Code to use in place of a document's.
    pub code: Option<String>,
    /// The dotted name of the module for `code`. The default is `Main`.
    pub module: Option<String>,
}

pub async fn report<R: Report>(ide: Arc<Ide>, argument: CodeArgument) -> Result<View> {
    let (project, subject) = target::subject(&ide, &argument.target, "code", argument.code, argument.module)?;
    views::report::<R>(&ide, &project, subject).await
}

#[derive(Deserialize, JsonSchema)]
pub struct ExpandArgument {
    #[serde(flatten)]
    subject: CodeArgument,
    /// `false` expands one step. The default expands all.
    recursive: Option<bool>,
}

pub async fn expand(ide: Arc<Ide>, argument: ExpandArgument) -> Result<View> {
    let CodeArgument { target, code, module } = argument.subject;
    let (project, subject) = target::subject(&ide, &target, "code", code, module)?;
    views::expansion(&ide, &project, subject, argument.recursive.unwrap_or(true)).await
}

#[derive(Deserialize, JsonSchema)]
pub struct CacheArgument {
    /// A file of the package, unless `package` is given.
    uri: Option<Url>,
    package: Option<String>,
}

pub async fn package_cache(ide: Arc<Ide>, CacheArgument { uri, package }: CacheArgument) -> Result<View> {
    let project = folders::project(&ide, uri.as_ref());
    let Some(package) = package.or_else(|| Some(target::package_of(&ide, uri).ok()?.package)) else {
        return Err(Error::invalid("name a package, as in {\"package\": \"Example\"}, or open one of its files"));
    };
    views::package_cache(&ide, &project, &package).await
}

#[derive(Deserialize, JsonSchema)]
pub struct MethodsArgument {
    #[serde(flatten)]
    target: Target,
    /// A type in place of a document's, such as `Dict{String}`. It is read, not evaluated.
    r#type: Option<String>,
    /// The dotted name of the module for `type`. The default is `Main`.
    module: Option<String>,
    /// Also list the methods for its supertypes, apart from `Any`.
    #[serde(default)]
    supertypes: bool,
}

pub async fn methods_with(ide: Arc<Ide>, argument: MethodsArgument) -> Result<View> {
    let (project, subject) = target::subject(&ide, &argument.target, "type", argument.r#type, argument.module)?;
    views::methods_with(&ide, &project, subject, argument.supertypes).await
}
