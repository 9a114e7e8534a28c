#![no_main]

use hyperdp_core::file::ModelFile;
use hyperdp_fuzz::{exercise, limited};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    limited(|| exercise(ModelFile::from_hdp(bytes)?));
    // No mutation gets past the length and the checksum unless they are mended.
    if bytes.len() >= 24 {
        let mut mended = bytes[..bytes.len() - 4].to_vec();
        mended[12..20].copy_from_slice(&(bytes.len() as u64 - 24).to_le_bytes());
        mended.extend(crc32fast::hash(&mended).to_le_bytes());
        limited(|| exercise(ModelFile::from_hdp(&mended)?));
    }
});
