//! Small values are stored as text, readable in any SQLite tool; large ones as zstd with a checksum.

use rusqlite::types::{Value, ValueRef};
use serde::Serialize;
use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

const LARGE: usize = 1024;

fn encoder() -> io::Result<zstd::Encoder<'static, Vec<u8>>> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1)?;
    encoder.include_checksum(true)?;
    Ok(encoder)
}

pub fn pack(bytes: &[u8]) -> io::Result<Value> {
    if bytes.len() < LARGE
        && let Ok(text) = str::from_utf8(bytes)
    {
        return Ok(Value::Text(text.to_owned()));
    }
    let mut encoder = encoder()?;
    encoder.set_pledged_src_size(Some(bytes.len() as u64))?;
    encoder.write_all(bytes)?;
    Ok(Value::Blob(encoder.finish()?))
}

/// Compresses as it goes, so that a large state is never held as text. Also gives the text's size.
pub fn pack_json(value: &impl Serialize) -> io::Result<(Vec<u8>, usize)> {
    struct Counting<W>(W, usize);
    impl<W: Write> Write for Counting<W> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes).inspect(|written| self.1 += written)
        }
        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
    let mut writer = BufWriter::with_capacity(1 << 16, Counting(encoder()?, 0));
    serde_json::to_writer(&mut writer, value)?;
    let Counting(encoder, size) = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
    Ok((encoder.finish()?, size))
}

pub fn unpack(value: ValueRef<'_>) -> io::Result<Cow<'_, [u8]>> {
    match value {
        ValueRef::Text(text) => Ok(text.into()),
        ValueRef::Blob(packed) => zstd::decode_all(packed).map(Cow::from),
        _ => Err(io::Error::other("the value is neither text nor a blob")),
    }
}
