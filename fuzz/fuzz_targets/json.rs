#![no_main]

use hyperdp_core::file::ModelFile;
use hyperdp_fuzz::{exercise, with_text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    with_text(bytes, |text| exercise(ModelFile::from_json(text)?));
});
