//! Numbers, with either decimal sign and any way of grouping thousands.

use crate::settings::Decimal;

/// The signs that are the decimal one in some countries, and part thousands in others.
const SIGNS: [char; 2] = ['.', ','];
const DIGITS_IN_GROUP: usize = 3;

/// Without the spaces and apostrophes that only ever group digits, and with a plain minus.
fn tidied(text: &str) -> String {
    text.replace(|c: char| c.is_whitespace() || matches!(c, '\'' | '’'), "").replace('−', "-")
}

/// The decimal sign that a number shows for certain. `1,5` shows one, and `1,500` does not.
pub fn decimal_shown(text: &str) -> Option<Decimal> {
    let without_unit = text.trim_end_matches(char::is_alphabetic);
    let digits = tidied(without_unit);
    if !digits.chars().all(|c| c.is_ascii_digit() || SIGNS.contains(&c) || c == '-') {
        return None;
    }
    let (before, after) = digits.rsplit_once(SIGNS)?;
    let could_lead_a_group = (1..=DIGITS_IN_GROUP).contains(&before.len()) && !before.starts_with('0');
    if could_lead_a_group && after.len() == DIGITS_IN_GROUP {
        return None;
    }
    let last_sign = if digits[before.len()..].starts_with('.') { Decimal::Point } else { Decimal::Comma };
    if !before.contains(last_sign.sign()) {
        return Some(last_sign);
    }
    // A sign that occurs twice parts thousands.
    Some(match last_sign {
        Decimal::Point => Decimal::Comma,
        Decimal::Comma => Decimal::Point,
    })
}

/// What the number itself shows wins over `decimal`, which is the table's sign if that is known.
pub fn number(text: &str, decimal: Option<Decimal>) -> Result<f64, String> {
    let digits = tidied(text);
    let sign_matters = digits.contains(SIGNS) && digits.starts_with(|c: char| c.is_ascii_digit());
    let decimal = match decimal_shown(text).or(decimal) {
        Some(decimal) => decimal,
        None if !sign_matters => Decimal::Point,
        None => {
            return Err(format!(
                "{text:?} may have a decimal sign or a thousands sign; \
                 say which is the decimal one with --decimal point or --decimal comma (the setting \"decimal\")"
            ));
        }
    };
    parse(&digits, decimal).ok_or_else(|| format!("{text:?} is not a number"))
}

fn parse(digits: &str, decimal: Decimal) -> Option<f64> {
    let (whole, fraction) = digits.split_once(decimal.sign()).unwrap_or((digits, ""));
    if whole.split(SIGNS).skip(1).any(|group| group.len() != DIGITS_IN_GROUP) {
        return None;
    }
    let mut plain = whole.replace(SIGNS, "");
    if !fraction.is_empty() {
        plain = format!("{plain}.{fraction}");
    }
    // Rust also reads `inf` and `NaN`.
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}
