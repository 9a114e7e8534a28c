#![no_main]

use hyperdp_polyhedra::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hyperdp_fuzz::linear(bytes, Format::Ine));
