//! From bytes to text, however they were saved.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

/// How much of a file is searched for the zero bytes of UTF-16. Any header or first line has some.
const BYTES_SEARCHED_FOR_ZEROS: usize = 400;
/// A code page is guessed only if its kind of word outnumbers the other kind this many times over.
const CLEAR_MAJORITY: usize = 3;
/// From here up, nearly every byte is a letter in both Windows-1251 and Windows-1252.
const FIRST_HIGH_LETTER: u8 = 0xC0;
/// Ё, Є, Ї, І and Ґ in both cases, which Windows-1251 has below its other letters.
const LOW_CYRILLIC_LETTERS: &[u8] = b"\xA8\xB8\xAA\xBA\xAF\xBF\xB2\xB3\xA5\xB4";

/// A file's text, and how sure that is.
pub struct Decoded {
    pub text: String,
    /// The code page that the bytes were taken for, if neither they nor the user named one.
    pub guessed_code_page: Option<&'static str>,
}

/// What the bytes show for certain wins over the encoding that the user `named`, since one setting
/// covers all of a command's files.
pub fn decode(bytes: Vec<u8>, named: Option<&str>) -> Result<Decoded, String> {
    let certain = |text: String| Decoded { text, guessed_code_page: None };
    if let Some(encoding) = marked_encoding(&bytes) {
        return decode_as(&bytes, encoding).map(certain);
    }
    let not_utf8 = match String::from_utf8(bytes) {
        Ok(text) => return Ok(certain(text)),
        Err(error) => error,
    };
    let bytes = not_utf8.as_bytes();
    if let Some(name) = named {
        let encoding = Encoding::for_label(name.as_bytes())
            .ok_or_else(|| format!("{name:?} is not an encoding; give one such as windows-1251"))?;
        return decode_as(bytes, encoding).map(certain);
    }
    let Some(encoding) = guess_code_page(bytes) else {
        let line = bytes[..not_utf8.utf8_error().valid_up_to()].split(|byte| *byte == b'\n').count();
        return Err(format!(
            "line {line} is not UTF-8, and the code page is unclear; \
             name it with --encoding (the setting \"encoding\"), such as windows-1251"
        ));
    };
    Ok(Decoded { text: decode_as(bytes, encoding)?, guessed_code_page: Some(encoding.name()) })
}

fn decode_as(bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    let (text, had_errors) = encoding.decode_with_bom_removal(bytes);
    if had_errors || text.contains('\0') {
        return Err(format!("it is not text in {}; save it as UTF-8", encoding.name()));
    }
    Ok(text.into_owned())
}

/// By a byte-order mark, or else by the zero that UTF-16 puts beside each ASCII character.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let head = &bytes[..bytes.len().min(BYTES_SEARCHED_FOR_ZEROS)];
    let zeros_from = |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let even = zeros_from(0);
    let odd = zeros_from(1);
    if even + odd == 0 {
        return None;
    }
    Some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Cyrillic letters make whole words; Western accented ones stand among plain letters.
fn guess_code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    if bytes.iter().any(is_dos_letter) {
        return None;
    }
    let all_words = bytes.split(|byte| !is_high_letter(byte) && !byte.is_ascii_alphabetic());
    let words: Vec<&[u8]> = all_words.filter(|word| word.iter().any(is_high_letter)).collect();
    if words.is_empty() {
        // Only signs such as ° or €.
        return Some(WINDOWS_1252);
    }
    let cyrillic = words.iter().filter(|word| word.len() > 1 && word.iter().all(is_high_letter)).count();
    let western = words.iter().filter(|word| word.iter().any(u8::is_ascii_alphabetic)).count();
    if cyrillic > CLEAR_MAJORITY * western {
        return Some(WINDOWS_1251);
    }
    if western > CLEAR_MAJORITY * cyrillic {
        return Some(WINDOWS_1252);
    }
    None
}

fn is_high_letter(byte: &u8) -> bool {
    *byte >= FIRST_HIGH_LETTER || LOW_CYRILLIC_LETTERS.contains(byte)
}

/// These are letters in DOS code pages, and rare signs in both of ours.
fn is_dos_letter(byte: &u8) -> bool {
    matches!(byte, 0x81..=0x83 | 0x86..=0x90 | 0x98..=0x9F | 0xA1..=0xA2)
}
