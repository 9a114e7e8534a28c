//! The one way in for text and the one way out for anything. It knows no format.

mod read;
mod write;

use std::path::Path;

pub use read::{decode_text, read_bytes, read_text};
pub use write::write_atomically;

/// The [`extension`] that names a file's format, which is the one before any `.gz`.
pub fn format_extension(path: &Path) -> String {
    match (extension(path), path.file_stem()) {
        (outer, Some(stem)) if outer == "gz" => extension(Path::new(stem)),
        (outer, _) => outer,
    }
}

/// A file's extension in lower case, or the empty string.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
