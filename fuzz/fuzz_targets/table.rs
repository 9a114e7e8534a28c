#![no_main]

#[allow(dead_code)]
#[path = "../../hyperdp-cli/src/matrix.rs"]
mod matrix;
#[allow(dead_code)]
#[path = "../../hyperdp-cli/src/table/mod.rs"]
mod table;

use table::{Dialect, Mark};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks the flags, so that any table serves as a seed.
    let pick = |place: u32| [None, Some(true), Some(false)][bytes.len() / 3usize.pow(place) % 3];
    let decimal = pick(2).map(|point| if point { Mark::Point } else { Mark::Comma });
    for dialect in [
        Dialect::default(),
        Dialect {
            header: pick(0),
            labels: pick(1),
            decimal,
            comments: pick(3),
            allows_trailing: pick(4).is_some(),
            ..Dialect::default()
        },
    ] {
        hyperdp_fuzz::with_text(bytes, |text| {
            let (table, _) = table::read(text.into(), dialect)?;
            assert!(table.rows() > 0 && table.rows() * table.cols == table.values.len());
            Ok(())
        });
    }
    hyperdp_fuzz::with_text(bytes, |text| matrix::read(text, None, "", &mut Vec::new()).map(drop));
});
