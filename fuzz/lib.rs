//! What the fuzz targets do with whatever a reader accepts, since that must not panic either.

use std::time::Duration;

use hyperdp_core::file::{ModelFile, decode_text};
use hyperdp_core::{Limits, Result};
use hyperdp_polyhedra::{Description, Format};

/// Runs `work` on the decoded text, under tight limits.
pub fn with_text(bytes: &[u8], work: impl FnOnce(&str) -> Result<()>) {
    limited(|| work(&decode_text(bytes.to_vec())?));
}

pub fn limited(work: impl FnOnce() -> Result<()>) {
    _ = Limits::current().with_memory(64 << 20).with_time(Duration::from_millis(50)).run(work);
}

/// Checks and solves a model, and requires that saving it changes nothing.
pub fn exercise(file: ModelFile) -> Result<()> {
    let (graph, objective) = file.compile()?;
    let (again, same) = ModelFile::from_hdp(&graph.to_hdp(&objective)?)?.compile()?;
    assert_eq!(again.check()?.violation_count, graph.check()?.violation_count);
    assert_eq!(again.solve(&same)?, graph.solve(&objective)?);
    Ok(())
}

/// Reads and checks a linear system, and requires that any witness satisfies it.
pub fn linear(bytes: &[u8], format: Format) {
    with_text(bytes, |text| {
        let description = Description::parse(text, format)?;
        if let (Some(witness), Description::System(system)) =
            (description.check(0)?.witness, &description)
        {
            assert!(system.contains(&witness.point));
        }
        Ok(())
    });
}
