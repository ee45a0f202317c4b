//! The legend of semantic tokens, and their encoding as numbers that refer to it.

use lsp_types::{SemanticToken, SemanticTokenModifier, SemanticTokenType, SemanticTokens, SemanticTokensLegend};

use crate::document::{Position, Text};
use crate::features::language::semantic_tokens::{Token, TokenKind};

const TYPES: [SemanticTokenType; 9] = [
    SemanticTokenType::NAMESPACE,
    SemanticTokenType::TYPE,
    SemanticTokenType::ENUM_MEMBER,
    SemanticTokenType::FUNCTION,
    SemanticTokenType::MACRO,
    SemanticTokenType::VARIABLE,
    SemanticTokenType::PARAMETER,
    SemanticTokenType::TYPE_PARAMETER,
    SemanticTokenType::PROPERTY,
];

type Applies = fn(&Token) -> bool;

const MODIFIERS: [(SemanticTokenModifier, Applies); 4] = [
    (SemanticTokenModifier::DECLARATION, |token| token.is_declaration),
    (SemanticTokenModifier::READONLY, |token| token.class.kind == TokenKind::Constant),
    // Themes know no modifier for a global, and this is the one that other servers use.
    (SemanticTokenModifier::STATIC, |token| token.class.kind == TokenKind::Variable && token.class.is_global),
    (SemanticTokenModifier::DEFAULT_LIBRARY, |token| token.class.is_built_in),
];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.into(), token_modifiers: MODIFIERS.map(|(name, _)| name).into() }
}

/// The tokens must be in order, and each within one line.
pub fn encode(text: &Text, tokens: &[Token]) -> SemanticTokens {
    let mut data = Vec::with_capacity(tokens.len());
    let mut previous = Position::new(0, 0);
    for token in tokens {
        let range = text.range(token.span.clone());
        let origin = if range.start.line == previous.line { previous.character } else { 0 };
        data.push(SemanticToken {
            delta_line: range.start.line - previous.line,
            delta_start: range.start.character - origin,
            length: range.end.character - range.start.character,
            token_type: type_index(token.class.kind),
            token_modifiers_bitset: modifier_bits(token),
        });
        previous = range.start;
    }
    SemanticTokens { result_id: None, data }
}

fn type_index(kind: TokenKind) -> u32 {
    let name = match kind {
        TokenKind::Module => SemanticTokenType::NAMESPACE,
        TokenKind::Type => SemanticTokenType::TYPE,
        TokenKind::EnumMember => SemanticTokenType::ENUM_MEMBER,
        TokenKind::Function => SemanticTokenType::FUNCTION,
        TokenKind::Macro => SemanticTokenType::MACRO,
        TokenKind::Constant | TokenKind::Variable => SemanticTokenType::VARIABLE,
        TokenKind::Parameter => SemanticTokenType::PARAMETER,
        TokenKind::TypeParameter => SemanticTokenType::TYPE_PARAMETER,
        TokenKind::Property => SemanticTokenType::PROPERTY,
    };
    TYPES.iter().position(|listed| *listed == name).expect("the legend has each type") as u32
}

fn modifier_bits(token: &Token) -> u32 {
    MODIFIERS.iter().enumerate().map(|(bit, (_, applies))| u32::from(applies(token)) << bit).sum()
}
