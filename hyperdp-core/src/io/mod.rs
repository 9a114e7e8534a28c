//! The one way in for text and the one way out for anything. It knows no format.

mod read;
mod write;

use std::path::Path;

pub(crate) use read::read_bytes;
pub use read::{decode_text, read_text};
pub use write::write_atomically;

/// A file's extension in lower case, or the empty string.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
