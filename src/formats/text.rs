//! From bytes to text, however they were saved.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

/// Also says which code page it took the bytes for, where it had to judge.
pub fn decode(bytes: Vec<u8>, named: Option<&str>) -> Result<(String, Option<&'static str>), String> {
    let zeros_at = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(match (zeros_at(0), zeros_at(1)) {
        (0, 0) => None,
        (even, odd) => Some(if odd > even { UTF_16LE } else { UTF_16BE }),
    });
    let (bytes, encoding, judged) = match marked {
        Some(encoding) => (bytes, encoding, false),
        None => match (String::from_utf8(bytes), named) {
            (Ok(text), _) => return Ok((text, None)),
            (Err(error), Some(name)) => {
                let encoding = Encoding::for_label(name.as_bytes())
                    .ok_or_else(|| format!("{name:?} is not an encoding; give one such as windows-1251"))?;
                (error.into_bytes(), encoding, false)
            }
            (Err(error), None) => {
                let line = error.as_bytes()[..error.utf8_error().valid_up_to()].split(|byte| *byte == b'\n').count();
                let unclear = || {
                    format!(
                        "line {line} is not UTF-8, and the code page is unclear; name it with --encoding (the setting \"encoding\"), such as windows-1251"
                    )
                };
                let encoding = code_page(error.as_bytes()).ok_or_else(unclear)?;
                (error.into_bytes(), encoding, true)
            }
        },
    };
    match encoding.decode_with_bom_removal(&bytes) {
        (text, false) if !text.contains('\0') => Ok((text.into_owned(), judged.then(|| encoding.name()))),
        _ => Err(format!("it is not text in {}; save it as UTF-8", encoding.name())),
    }
}

/// Cyrillic letters make whole words; Western accented ones stand among plain letters.
fn code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let is_letter = |byte: &u8| *byte >= 0xC0 || b"\xA8\xB8\xAA\xBA\xAF\xBF\xB2\xB3\xA5\xB4".contains(byte);
    let words = || {
        bytes.split(|byte| !is_letter(byte) && !byte.is_ascii_alphabetic()).filter(|word| word.iter().any(is_letter))
    };
    let whole = words().filter(|word| word.len() > 1 && word.iter().all(is_letter)).count();
    let mixed = words().filter(|word| word.iter().any(u8::is_ascii_alphabetic)).count();
    // These are letters in DOS code pages, and rare signs in both of ours.
    let foreign = bytes.iter().any(|byte| matches!(byte, 0x81..=0x83 | 0x86..=0x90 | 0x98..=0x9F | 0xA1..=0xA2));
    let only_signs = words().next().is_none();
    match () {
        () if foreign => None,
        () if whole > 3 * mixed => Some(WINDOWS_1251),
        () if mixed > 3 * whole || only_signs => Some(WINDOWS_1252),
        () => None,
    }
}
