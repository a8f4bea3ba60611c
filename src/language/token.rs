//! Splitting a formula into tokens.

use std::ops::Range;

use super::SyntaxError;

/// Longer symbols stand before their prefixes.
const SYMBOLS: [&str; 18] = [
    "==", "!=", "<=", ">=", "??", "<", ">", "+", "-", "*", "/", "^", "(", ")", "[", "]", ",", ".",
];
pub const KEYWORDS: [&str; 12] = [
    "and", "or", "not", "if", "then", "else", "for", "in", "where", "true", "false", "none",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    /// A keyword or punctuation.
    Symbol,
    /// In single quotes, which the span includes.
    Text,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Range<usize>,
}

/// The tokens of `source[range]`, closed by one of kind `End`.
pub fn tokenize(source: &str, range: Range<usize>) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut rest = source[range.clone()].trim_start();
    while let Some(first) = rest.chars().next() {
        let start = range.end - rest.len();
        let error =
            |length: usize, message: String| SyntaxError::new(start..start + length, message);
        let (kind, length) = if first.is_ascii_digit() {
            let length = number_length(rest);
            match rest[..length].parse::<f64>() {
                Ok(number) if number.is_finite() => (Kind::Number(number), length),
                _ => {
                    return Err(error(
                        length,
                        format!("`{}` is not a number", &rest[..length]),
                    ));
                }
            }
        } else if is_name_part(first) {
            let length = rest.find(|c| !is_name_part(c)).unwrap_or(rest.len());
            (
                if KEYWORDS.contains(&&rest[..length]) {
                    Kind::Symbol
                } else {
                    Kind::Name
                },
                length,
            )
        } else if first == '\'' {
            let end = closing(&rest[1..], '\'')
                .ok_or_else(|| error(1, "this quote is never closed".to_owned()))?;
            (Kind::Text, end + 2)
        } else if let Some(symbol) = SYMBOLS.iter().find(|&&symbol| rest.starts_with(symbol)) {
            (Kind::Symbol, symbol.len())
        } else {
            let hint = match first {
                '=' => "; compare with `==`",
                '&' => "; write `and`",
                '|' => "; write `or`",
                '!' => "; write `not`",
                '"' => "; put text in single quotes",
                _ => "",
            };
            return Err(error(
                first.len_utf8(),
                format!("unexpected `{first}`{hint}"),
            ));
        };
        tokens.push(Token {
            kind,
            text: &rest[..length],
            span: start..start + length,
        });
        rest = rest[length..].trim_start();
    }
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: range.end..range.end,
    });
    Ok(tokens)
}

/// The offset of the first `end` that is not inside braces.
pub fn closing(text: &str, end: char) -> Option<usize> {
    let mut depth = 0usize;
    for (offset, character) in text.char_indices() {
        match character {
            _ if character == end && depth == 0 => return Some(offset),
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '°')
}

fn number_length(text: &str) -> usize {
    let digits_from = |start: usize| {
        text[start..]
            .find(|c: char| !c.is_ascii_digit() && c != '.')
            .map_or(text.len(), |length| start + length)
    };
    let mantissa = digits_from(0);
    let exponent = ["e-", "e+", "e"]
        .iter()
        .find(|&&mark| text[mantissa..].starts_with(mark));
    match exponent.map(|mark| mantissa + mark.len()) {
        Some(start) if digits_from(start) > start => digits_from(start),
        _ => mantissa,
    }
}
