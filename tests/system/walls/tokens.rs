//! Splits Rust source into words and signs, leaving out comments and literals.

/// A word is one token, `::` is one, and so is every other sign.
pub fn tokens(source: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = source.trim_start();
    while !rest.is_empty() {
        let length = match skipped_length(rest) {
            Some(length) => length,
            None => {
                let length = token_length(rest);
                tokens.push(&rest[..length]);
                length
            }
        };
        rest = rest[length..].trim_start();
    }
    tokens
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(is_word_character)
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn token_length(text: &str) -> usize {
    if is_word(text) {
        return text.find(|character| !is_word_character(character)).unwrap_or(text.len());
    }
    if text.starts_with("::") {
        return 2;
    }
    text.chars().next().map_or(0, char::len_utf8)
}

/// The length of the comment or literal that `text` begins with, if it begins with one.
fn skipped_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    if text.starts_with("/*") {
        return Some(text.find("*/")? + "*/".len());
    }
    // A lifetime also begins with an apostrophe, but has no second one after its first letter.
    let is_character = text.starts_with("'\\") || (text.starts_with('\'') && text.chars().nth(2) == Some('\''));
    if is_character || text.starts_with('"') {
        return quoted_length(text);
    }
    raw_string_length(text)
}

/// `text` begins with a quote, and the literal ends at the next one that is not escaped.
fn quoted_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices();
    let (_, quote) = characters.next()?;
    while let Some((place, character)) = characters.next() {
        if character == quote {
            return Some(place + 1);
        }
        if character == '\\' {
            characters.next();
        }
    }
    None
}

fn raw_string_length(text: &str) -> Option<usize> {
    let after_prefix = text.strip_prefix("br").or_else(|| text.strip_prefix('r'))?;
    let after_hashes = after_prefix.trim_start_matches('#');
    let content = after_hashes.strip_prefix('"')?;
    let closing = format!("\"{}", "#".repeat(after_prefix.len() - after_hashes.len()));
    Some(text.len() - content.len() + content.find(&closing)? + closing.len())
}
