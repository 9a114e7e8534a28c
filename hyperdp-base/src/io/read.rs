//! Reads text in whatever compression, encoding and line ends it was saved with.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use crate::{Error, Limits, Result, invalid};

/// Reads a file, or standard input for `-`, and [decodes](decode_text) it.
pub fn read_text(path: &Path) -> Result<String> {
    decode_text(read_bytes(path)?).map_err(|error| error.at(path.display()))
}

/// The bytes of a file, or of standard input for `-`, with gzip undone.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let read = if path == Path::new("-") {
        read_all(io::stdin())
    } else {
        File::open(path).and_then(read_all)
    };
    unzipped(read.map_err(|error| Error::io(path, error))?)
        .map_err(|error| error.at(path.display()))
}

fn unzipped(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    read_all(Members(GzDecoder::new(&bytes))).map_err(|error| {
        error
            .downcast()
            .unwrap_or_else(|error| Error::Invalid(format!("the gzip data is damaged: {error}")))
    })
}

/// A gzip file's members, one after another. Zeros may follow the last, as `tar` and `dd` leave them.
struct Members<'a>(GzDecoder<&'a [u8]>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, rest) = (self.0.read(buffer)?, *self.0.get_ref());
            if count > 0 || buffer.is_empty() || rest.iter().all(|&byte| byte == 0) {
                return Ok(count);
            }
            self.0 = GzDecoder::new(rest);
        }
    }
}

/// In pieces, so that an endless or exploding source meets the limits.
fn read_all(mut source: impl Read) -> io::Result<Vec<u8>> {
    let (limits, mut bytes) = (Limits::current(), Vec::new());
    while source.by_ref().take(1 << 22).read_to_end(&mut bytes)? > 0 {
        // What is parsed from the text is at least as large again.
        let within = limits
            .require("reading the file", 3 * bytes.len() as u128)
            .and_then(|()| limits.check());
        within.map_err(io::Error::other)?;
        if bytes.len() > 1 << 22 && bytes[..1 << 12].iter().all(|&byte| byte == 0) {
            return Err(io::Error::other("it holds only zero bytes"));
        }
    }
    Ok(bytes)
}

/// Turns the bytes of a text file into a string whose lines end in `\n`.
///
/// It undoes gzip, honours a byte-order mark, and recognises UTF-16 without one. Other bytes that
/// are not UTF-8 are read as Windows-1252, with a warning.
pub fn decode_text(bytes: Vec<u8>) -> Result<String> {
    let bytes = unzipped(bytes)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        invalid!("this is a spreadsheet or an archive, not text; save it as CSV or plain text");
    }
    let zeros_from = |start: usize| {
        bytes.iter().take(512).skip(start).step_by(2).filter(|&&byte| byte == 0).count()
    };
    let mostly = |zeros: usize| zeros > bytes.len().min(512) / 4;
    let utf16 =
        [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find(|&(_, start)| mostly(zeros_from(start)));
    let mut text = match Encoding::for_bom(&bytes).or(utf16.map(|(encoding, _)| (encoding, 0))) {
        Some((encoding, mark)) => match encoding.decode_without_bom_handling(&bytes[mark..]) {
            (text, false) => text.into_owned(),
            (text, true) => {
                let line =
                    text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
                invalid!("line {line}: the text is not valid {}", encoding.name())
            }
        },
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            tracing::warn!("the text is not UTF-8, so its names are read as Windows-1252");
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        }),
    };
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if let Some(at) = text.find('\0') {
        invalid!(
            "line {}: a zero byte, so this is not a text file",
            text[..at].matches('\n').count() + 1
        );
    }
    // DOS ended text files with Ctrl-Z, and some tools write a second byte-order mark.
    text.truncate(text.trim_end_matches(['\u{1a}', '\n']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}
