//! `tighten`.

use hyperdp_core::{Number, Result, invalid};

use crate::args::ModelArgs;
use crate::model::{Model, Source};
use crate::report::{Exit, Report};

pub(crate) fn tighten(args: &ModelArgs) -> Result<Report> {
    let model = matches!(args.source()?, Source::Lexmat | Source::Orbitope)
        .then(|| args.load(None))
        .transpose()?;
    let (tight, variables) = match &model {
        Some((model @ Model::Lexmat(lexmat), _)) => (lexmat.tighten()?, model.oracle().variables()),
        Some((model @ Model::Orbitope(orbitope), _)) => {
            (orbitope.tighten()?, model.oracle().variables())
        }
        _ => invalid!("{}: tighten takes lexmat or orbitope", args.model.display()),
    };
    let mut report = Report::new(Exit::yes_if(tight.is_some()));
    report.field("status", if tight.is_some() { "feasible" } else { "infeasible" });
    for (key, side) in
        tight.iter().flat_map(|tight| [("lower", tight.lower()), ("upper", tight.upper())])
    {
        let mut table = Report::new(Exit::Yes);
        table.point(&variables, &side.iter().copied().map(Number::from).collect::<Vec<_>>());
        report.line(format!("{key}:")).line(&table.text).key(key, table.json["matrix"].take());
    }
    Ok(report)
}
