//! Adapts markup, kinds and actions in the server's answers to those that the client has declared that it understands.

use lsp_types::*;

use super::client::Capabilities;

impl Capabilities {
    pub fn hover_markup(&self, markdown: String) -> MarkupContent {
        markup(self.for_documents(|all| all.hover.as_ref()?.content_format.as_ref()), markdown)
    }

    pub fn signature_documentation(&self, markdown: String) -> Documentation {
        let formats = self.signatures().and_then(|signatures| signatures.documentation_format.as_ref());
        Documentation::MarkupContent(markup(formats, markdown))
    }

    pub fn completion_documentation(&self, markdown: String) -> Documentation {
        let formats = self.completion_items().and_then(|items| items.documentation_format.as_ref());
        // Helix renders Markdown here without saying so.
        let content = if self.is_helix { self.hover_markup(markdown) } else { markup(formats, markdown) };
        Documentation::MarkupContent(content)
    }

    pub fn signatures(&self) -> Option<&SignatureInformationSettings> {
        self.for_documents(|all| all.signature_help.as_ref()?.signature_information.as_ref())
    }

    /// The offset, within a signature's label, of the end of `before`.
    ///
    /// LSP counts these in UTF-16, whatever was negotiated for positions. Neovim takes them for bytes, and Helix for
    /// characters.
    pub fn label_offset(&self, before: &str) -> u32 {
        if self.is_neovim {
            before.len() as u32
        } else if self.is_helix {
            before.chars().count() as u32
        } else {
            before.encode_utf16().count() as u32
        }
    }

    pub fn completion_items(&self) -> Option<&CompletionItemCapability> {
        self.for_documents(|all| all.completion.as_ref()?.completion_item.as_ref())
    }

    /// A client that declares which kinds it knows must accept unknown ones too. One that declares nothing knows only
    /// those of the protocol's first version, so it gets `Class` for a struct, for example.
    pub fn completion_kind(&self, kind: CompletionItemKind) -> CompletionItemKind {
        if self.for_documents(|all| all.completion.as_ref()?.completion_item_kind.as_ref()).is_some() {
            return kind;
        }
        match kind {
            CompletionItemKind::STRUCT | CompletionItemKind::TYPE_PARAMETER => CompletionItemKind::CLASS,
            CompletionItemKind::CONSTANT => CompletionItemKind::VARIABLE,
            CompletionItemKind::FOLDER => CompletionItemKind::FILE,
            _ => kind,
        }
    }

    pub fn document_symbol_kind(&self, kind: SymbolKind) -> SymbolKind {
        self.symbol_kind(self.for_documents(|all| all.document_symbol.as_ref()?.symbol_kind.as_ref()), kind)
    }

    pub fn workspace_symbol_kind(&self, kind: SymbolKind) -> SymbolKind {
        self.symbol_kind(self.for_workspace(|all| all.symbol.as_ref()?.symbol_kind.as_ref()), kind)
    }

    /// A client without action literals takes only commands, and so no action that is an edit.
    pub fn action(&self, action: CodeAction) -> Option<CodeActionOrCommand> {
        if self.for_documents(|all| all.code_action.as_ref()?.code_action_literal_support.as_ref()).is_none() {
            return action.command.map(CodeActionOrCommand::Command);
        }
        Some(CodeActionOrCommand::CodeAction(action))
    }

    /// The same rule as for [`Capabilities::completion_kind`].
    fn symbol_kind(&self, declared: Option<&SymbolKindCapability>, kind: SymbolKind) -> SymbolKind {
        // Older versions of Helix know all kinds without saying so.
        if declared.is_some() || self.is_helix {
            return kind;
        }
        match kind {
            SymbolKind::STRUCT => SymbolKind::CLASS,
            SymbolKind::ENUM_MEMBER => SymbolKind::CONSTANT,
            _ => kind,
        }
    }
}

/// `formats` has the client's favourite first.
fn markup(formats: Option<&Vec<MarkupKind>>, markdown: String) -> MarkupContent {
    match formats.and_then(|formats| formats.first()) {
        Some(MarkupKind::Markdown) => MarkupContent { kind: MarkupKind::Markdown, value: markdown },
        _ => MarkupContent { kind: MarkupKind::PlainText, value: without_fences(&markdown) },
    }
}

/// Remove the lines that open and close code blocks. The rest of Markdown reads well as plain text.
fn without_fences(markdown: &str) -> String {
    let mut kept = Vec::new();
    // The number of backticks that opened the present block. Fewer than that are a part of the code.
    let mut open_fence = None;
    for line in markdown.lines() {
        let rest = line.trim().trim_start_matches('`');
        let backticks = line.trim().len() - rest.len();
        match open_fence {
            None if backticks >= 3 && !rest.contains('`') => open_fence = Some(backticks),
            Some(opener) if backticks >= opener && rest.is_empty() => open_fence = None,
            _ => kept.push(line),
        }
    }
    kept.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_text_keeps_the_backticks_that_are_code() {
        assert_eq!(without_fences("````julia\n```\nls\n```\n````\n\n```a``` b"), "```\nls\n```\n\n```a``` b");
    }
}
