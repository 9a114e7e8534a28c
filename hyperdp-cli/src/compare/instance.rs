//! The instances that the arguments ask for.

use hyperdp_core::{Objective, Result, Sense, invalid};
use hyperdp_lexmat::Family;

use crate::args::{Compare, ModelArgs};
use crate::model::{Model, Source};

pub(super) struct Instance {
    pub(super) name: String,
    pub(super) model: Model,
    pub(super) objective: Objective,
    pub(super) bound: Option<u64>,
    /// Set if the costs were generated.
    pub(super) family: Option<Family>,
}

pub(super) fn instances(args: &Compare, sense: Option<Sense>) -> Result<Vec<Instance>> {
    let model = &args.model;
    let is_built_in = matches!(model.source()?, Source::Lexmat | Source::Orbitope);
    let bounds: Vec<Option<u64>> = if model.bound.is_empty() {
        vec![None]
    } else {
        model.bound.iter().copied().map(Some).collect()
    };
    let with_bound = |name: String, bound: Option<u64>| {
        bound.map_or(name.clone(), |bound| format!("{name} u={bound}"))
    };
    let (mut instances, tables) = (Vec::new(), model.bound_tables()?);
    if model.costs.is_some() || !is_built_in {
        if !args.family.is_empty() {
            invalid!("--family does not apply to {}", model.model.display());
        }
        let (first, objective) =
            ModelArgs { bound: Vec::from_iter(bounds[0]), ..model.clone() }.load(sense)?;
        let file = model.costs.as_ref().filter(|_| is_built_in).unwrap_or(&model.model);
        let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let Some((rows, cols)) = first.oracle().variables().shape() else {
            return Ok(vec![Instance { name, model: first, objective, bound: None, family: None }]);
        };
        for bound in bounds {
            let (name, objective) = (with_bound(name.clone(), bound), objective.clone());
            instances.push(Instance {
                name,
                model: model.built_in(rows, cols, bound, &tables)?,
                objective,
                bound,
                family: None,
            });
        }
        return Ok(instances);
    }
    if model.rows.is_empty() || model.cols.is_empty() {
        invalid!("compare needs --costs FILE, or lists of sizes such as --rows 10,20 --cols 4");
    }
    for &family in if args.family.is_empty() { &[Family::Uniform] } else { &args.family[..] } {
        for (&rows, &cols) in
            model.rows.iter().flat_map(|rows| model.cols.iter().map(move |cols| (rows, cols)))
        {
            for &bound in &bounds {
                // An orbitope has no bound, and orders its columns.
                let (rows, cols, bound) = match (
                    bound.map(|bound| family.shape(rows, cols, bound)),
                    family.shape(cols, rows, 1),
                ) {
                    (Some((rows, cols, bound)), _) => (rows, cols, Some(bound)),
                    (None, (cols, rows, _)) => (rows, cols, None),
                };
                let built = model.built_in(rows, cols, bound, &tables)?;
                let objective =
                    Objective::new(sense.unwrap_or_default(), family.costs(rows, cols, args.seed)?);
                instances.push(Instance {
                    name: with_bound(format!("{family} {rows}x{cols}"), bound),
                    model: built,
                    objective,
                    bound,
                    family: Some(family),
                });
            }
        }
    }
    Ok(instances)
}
