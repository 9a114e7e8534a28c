//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{Error, Limits, Result};

/// Writes a file that appears only once it is whole, and stops at the current [`Limits`].
///
/// A symbolic link is followed, and a device or a pipe is written directly. A name that ends in
/// `.gz` is gzipped.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let write_to = |file: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(
            1 << 16,
            Watched { file, limits: Limits::current(), written: 0 },
        );
        if super::extension(path) == "gz" {
            let mut zipped = BufWriter::new(GzEncoder::new(&mut out, Compression::fast()));
            write(&mut zipped)?;
            zipped.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
        } else {
            write(&mut out)?;
        }
        out.flush()
    };
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let written = if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
        File::create(path).and_then(|mut device| write_to(&mut device))
    } else {
        AtomicWriteFile::open(target).and_then(|mut file| {
            write_to(&mut file)?;
            file.commit()
        })
    };
    written.map_err(|error| Error::io(path, error))
}

struct Watched<'a> {
    file: &'a mut dyn Write,
    limits: Limits,
    written: u64,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.limits.report("writing bytes", self.written, None).map_err(io::Error::other)?;
        let count = self.file.write(bytes)?;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
