//! Small values are stored as text, readable in any SQLite tool; large ones as zstd with a checksum.

use rusqlite::types::ValueRef;
use serde::Serialize;
use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

/// A value of this many bytes is worth packing.
const LARGE: usize = 1024;
/// The fastest, since packing is on the way of every revision.
const LEVEL: i32 = 1;
const BUFFER_BYTES: usize = 1 << 16;

/// Keeps its tables, since setting them up takes longer than packing a message.
pub struct Packer {
    compressor: zstd::bulk::Compressor<'static>,
    packed: Vec<u8>,
}

impl Packer {
    pub fn new() -> io::Result<Self> {
        let mut compressor = zstd::bulk::Compressor::new(LEVEL)?;
        compressor.include_checksum(true)?;
        Ok(Self { compressor, packed: Vec::new() })
    }

    pub fn pack<'a>(&'a mut self, bytes: &'a [u8]) -> io::Result<ValueRef<'a>> {
        if bytes.len() < LARGE && str::from_utf8(bytes).is_ok() {
            return Ok(ValueRef::Text(bytes));
        }
        self.packed = self.compressor.compress(bytes)?;
        self.packed.shrink_to_fit();
        Ok(ValueRef::Blob(&self.packed))
    }
}

/// Counts the bytes that pass through it.
struct Counting<W> {
    inner: W,
    bytes: usize,
}

impl<W: Write> Write for Counting<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|written| self.bytes += written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Compresses as it goes, so that a large state is never held as text. Also gives the text's size.
pub fn pack_json(value: &impl Serialize) -> io::Result<(Vec<u8>, usize)> {
    let mut encoder = zstd::Encoder::new(Vec::new(), LEVEL)?;
    encoder.include_checksum(true)?;
    let mut writer = BufWriter::with_capacity(BUFFER_BYTES, Counting { inner: encoder, bytes: 0 });
    serde_json::to_writer(&mut writer, value)?;
    let counted = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
    Ok((counted.inner.finish()?, counted.bytes))
}

pub fn unpack(value: ValueRef<'_>) -> io::Result<Cow<'_, [u8]>> {
    match value {
        ValueRef::Text(text) => Ok(text.into()),
        ValueRef::Blob(packed) => zstd::decode_all(packed).map(Cow::from),
        _ => Err(io::Error::other("the value is neither text nor a blob")),
    }
}
