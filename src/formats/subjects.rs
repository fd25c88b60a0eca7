//! The names of NATS subjects, and the ids inside them.

use crate::model::{PlantId, SenderId, limits};
use crate::state::Channel;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// An id may be any text, while dots, spaces, `*` and `>` mean something in a subject.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

/// An id as one token of a subject.
pub fn encode(id: &impl AsRef<str>) -> String {
    utf8_percent_encode(id.as_ref(), ESCAPED).to_string()
}

pub fn decode(token: &str) -> String {
    percent_decode_str(token).decode_utf8_lossy().into_owned()
}

/// `replan.<plant>.<rest>`
pub fn full(plant: &PlantId, rest: &str) -> String {
    format!("replan.{}.{rest}", encode(plant))
}

/// Where a sender publishes its events.
pub fn inbound(plant: &PlantId, channel: Channel, sender: &SenderId) -> String {
    full(plant, &format!("in.{}.{}", channel.name(), encode(sender)))
}

/// The channel and sender of `replan.<plant>.in.<channel>.<sender>`. Where the subject has another
/// form there is no channel, and the sender is a best guess at whom to answer.
pub fn parse_inbound(subject: &str) -> (Option<Channel>, SenderId) {
    let mut tokens = subject.splitn(5, '.').skip(3);
    let channel = tokens.next().unwrap_or_default();
    let sender = tokens.next().map(decode).unwrap_or_default();
    if sender.is_empty() || sender.len() > limits::ID_BYTES {
        return (None, "unknown".into());
    }
    (Channel::ALL.into_iter().find(|known| known.name() == channel), sender.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_id_survives_a_subject() {
        let sender = SenderId::from("цех 1.*>%");
        let subject = inbound(&"a.b".into(), Channel::Floor, &sender);
        assert_eq!(subject, "replan.a%2Eb.in.floor.%D1%86%D0%B5%D1%85%201%2E%2A%3E%25");
        assert_eq!(parse_inbound(&subject), (Some(Channel::Floor), sender));
    }
}
