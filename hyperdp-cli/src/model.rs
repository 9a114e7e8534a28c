//! Turns the MODEL argument and its options into a model and an objective.

use std::borrow::Cow;

use hyperdp_core::file::{format_extension, read_bytes, read_text};
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Hypergraph, Objective, Oracle, Result, Sense, invalid};
use hyperdp_lexmat::{Compact, Lexmat, Recurrence};
use hyperdp_mip::BlocksFile;
use hyperdp_orbitope::Orbitope;
use hyperdp_polyhedra::{Description, Format, Reader};

use crate::args::{Formulation, ModelArgs};
use crate::bounds::BoundTables;
use crate::points::read_table;
use crate::table::Dialect;

pub(crate) enum Model {
    Lexmat(Lexmat),
    Orbitope(Orbitope),
    Graph(Box<Hypergraph>),
}

/// What the MODEL argument names.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Lexmat,
    Orbitope,
    GraphFile,
    LinearFile,
}

impl Model {
    pub(crate) fn oracle(&self) -> &dyn Oracle {
        match self {
            Self::Lexmat(lexmat) => lexmat,
            Self::Orbitope(orbitope) => orbitope,
            Self::Graph(graph) => &**graph,
        }
    }

    /// A hypergraph with one derivation for each matrix of a built-in model.
    pub(crate) fn unambiguous(&self, args: &ModelArgs) -> Result<Cow<'_, Hypergraph>> {
        let Self::Lexmat(lexmat) = self else { return self.oracle().hypergraph() };
        if args.formulation == Some(Formulation::Angulo) {
            tracing::info!(
                "using the doubling formulation, since Angulo's misses some matrices and repeats others"
            );
        }
        lexmat.clone().with_recurrence(Recurrence::Doubling)?.compile().map(Cow::Owned)
    }
}

impl ModelArgs {
    /// Also refuses options that belong to another kind of model.
    pub(crate) fn source(&self) -> Result<Source> {
        let source = match (self.model.to_str(), format_extension(&self.model).as_str()) {
            (Some("lexmat"), _) => Source::Lexmat,
            (Some("orbitope"), _) => Source::Orbitope,
            (_, "json" | "hdp") => Source::GraphFile,
            _ if Format::of(&self.model).is_some() => Source::LinearFile,
            _ => invalid!(
                "{}: the model must be lexmat, orbitope, or a file ending in .json, .hdp, .lp, .mps, .ine or .ext; \
                 a table of costs goes after --costs, and a matrix to test needs --unimodular",
                self.model.display()
            ),
        };
        let (lexmat, orbitope) = (source == Source::Lexmat, source == Source::Orbitope);
        let misplaced = [
            ("--bound", !self.bound.is_empty() && !lexmat),
            ("--weak", self.weak && !lexmat),
            ("--decreasing", self.decreasing && !lexmat),
            (
                "--formulation",
                self.formulation.is_some_and(|name| name != Formulation::Auto) && !lexmat,
            ),
            ("--kind", self.kind.is_some() && !orbitope),
            ("--strict", self.strict && !orbitope),
            ("--rows", !self.rows.is_empty() && !lexmat && !orbitope),
            ("--cols", !self.cols.is_empty() && !lexmat && !orbitope),
            ("--lower", self.lower.is_some() && !lexmat && !orbitope),
            ("--upper", self.upper.is_some() && !lexmat && !orbitope),
            ("--costs", self.costs.is_some() && source == Source::LinearFile),
        ];
        match misplaced.iter().find(|option| option.1) {
            Some((option, _)) => invalid!("{option} does not apply to {}", self.model.display()),
            None => Ok(source),
        }
    }

    pub(crate) fn reader(&self) -> Reader {
        Reader::default().exact_digits(self.exact_digits)
    }

    pub(crate) fn compact(&self) -> Option<Compact> {
        match self.formulation? {
            Formulation::WeightedSum => Some(Compact::WeightedSum),
            Formulation::BigM => Some(Compact::BigM),
            _ => None,
        }
    }

    /// The blocks file that the MODEL argument names, if it is one.
    pub(crate) fn blocks(&self) -> Result<Option<BlocksFile>> {
        if !self.is_blocks_file()? {
            return Ok(None);
        }
        if self.costs.is_some() {
            invalid!("--costs does not apply to a blocks file: each model holds its own");
        }
        BlocksFile::open(&self.model).map(Some)
    }

    fn is_blocks_file(&self) -> Result<bool> {
        let is_json =
            self.source()? == Source::GraphFile && format_extension(&self.model) == "json";
        // A pipe can be read only once.
        Ok(is_json && self.model.is_file() && BlocksFile::recognizes(&read_text(&self.model)?))
    }

    /// Puts the reason in place of a model reader's complaint about a blocks file.
    pub(crate) fn explain(&self, error: Error) -> Error {
        match error {
            Error::Invalid(_) if matches!(self.is_blocks_file(), Ok(true)) => {
                Error::Invalid("a blocks file can only be given to solve and export".into())
                    .at(self.model.display())
            }
            other => other,
        }
    }

    /// The LP or MPS file that the MODEL argument names, with `sense` in place of its own.
    pub(crate) fn system(&self, sense: Option<Sense>) -> Result<LinearSystem> {
        if !matches!(Format::of(&self.model), Some(Format::Lp | Format::Mps)) {
            invalid!(
                "{}: a .ine or .ext file can only be given to check and hull",
                self.model.display()
            );
        }
        let Description::System(mut system) = self.reader().read(&self.model)? else {
            unreachable!("only cdd's files hold points")
        };
        system.sense = sense.unwrap_or(system.sense);
        Ok(system)
    }

    /// `sense` overrides a file's own.
    pub(crate) fn load(&self, sense: Option<Sense>) -> Result<(Model, Objective)> {
        match self.source()? {
            Source::LinearFile => {
                let system = self.system(sense)?;
                let graph = hyperdp_rows::compile(&system)
                    .map_err(|error| error.at(self.model.display()))?;
                Ok((Model::Graph(Box::new(graph)), hyperdp_rows::objective(&system)))
            }
            Source::GraphFile => {
                let (graph, stored) =
                    Hypergraph::load(&self.model).map_err(|error| self.explain(error))?;
                let sense = sense.unwrap_or(stored.sense());
                let objective = match &self.costs {
                    Some(path) => Objective::new(sense, self.read_named(path, graph.variables())?),
                    None => stored.with_sense(sense),
                };
                Ok((Model::Graph(Box::new(graph)), objective))
            }
            Source::Lexmat | Source::Orbitope => {
                let costs = self
                    .costs
                    .as_deref()
                    .map(|path| self.read_matrix(path, self.table.dialect()))
                    .transpose()?;
                let tables = self.bound_tables()?;
                let (rows, cols) = tables.shape().unzip();
                let (rows, cols) = match (
                    &costs,
                    single("--rows", &self.rows)?.or(rows),
                    single("--cols", &self.cols)?.or(cols),
                ) {
                    (Some(table), ..) => (table.rows(), table.cols),
                    (None, Some(rows), Some(cols)) => (rows, cols),
                    _ => invalid!(
                        "{} needs a shape: give --costs FILE, or --rows M --cols N",
                        self.model.display()
                    ),
                };
                let objective = Objective::new(
                    sense.unwrap_or_default(),
                    costs.map(|table| table.values).unwrap_or_default(),
                );
                Ok((
                    self.built_in(rows, cols, single("--bound", &self.bound)?, &tables)?,
                    objective,
                ))
            }
        }
    }

    pub(crate) fn bound_tables(&self) -> Result<BoundTables<'_>> {
        let dialect =
            Dialect { trusts_numbers: true, allows_trailing: true, ..self.table.dialect() };
        let [lower, upper] = [&self.lower, &self.upper].map(|path| {
            path.as_deref()
                .map(|path| read_table(path, read_bytes(path)?, dialect).map(|table| (path, table)))
                .transpose()
        });
        Ok(BoundTables([lower?, upper?]))
    }

    pub(crate) fn built_in(
        &self,
        rows: usize,
        cols: usize,
        bound: Option<u64>,
        tables: &BoundTables<'_>,
    ) -> Result<Model> {
        Ok(match (self.unbounded(rows, cols, bound)?, tables.bounds(rows, cols)?) {
            (Model::Lexmat(lexmat), Some(bounds)) => Model::Lexmat(lexmat.with_bounds(&bounds)?),
            (Model::Orbitope(orbitope), Some(bounds)) => {
                Model::Orbitope(orbitope.with_bounds(&bounds)?)
            }
            (model, _) => model,
        })
    }

    fn unbounded(&self, rows: usize, cols: usize, bound: Option<u64>) -> Result<Model> {
        if self.source()? == Source::Orbitope {
            return Ok(Model::Orbitope(
                Orbitope::new(self.kind.unwrap_or_default(), rows, cols)?.strict(self.strict),
            ));
        }
        let Some(bound) = bound else {
            invalid!("lexmat needs --bound U, the largest entry allowed")
        };
        let recurrence = match self.formulation.unwrap_or(Formulation::Auto) {
            Formulation::Auto => Recurrence::Auto,
            Formulation::Angulo => Recurrence::Angulo,
            Formulation::Doubling => Recurrence::Doubling,
            Formulation::Binarized => Recurrence::Binarized,
            Formulation::WeightedSum | Formulation::BigM => invalid!(
                "a compact model is no dynamic program: only export takes it, and compare runs it by itself"
            ),
        };
        Lexmat::new(rows, cols, bound)?
            .weak(self.weak)
            .decreasing(self.decreasing)
            .with_recurrence(recurrence)
            .map(Model::Lexmat)
    }
}

/// Whether any variable or arc has a cost.
pub(crate) fn has_costs(oracle: &dyn Oracle, objective: &Objective) -> Result<bool> {
    let variables = oracle.variables();
    let on_arcs =
        || oracle.hypergraph().map(|graph| graph.arcs().any(|arc| !graph.cost(arc).is_zero()));
    Ok(objective.costs_for(&variables)?.iter().any(|cost| !cost.is_zero())
        || (variables.full_hull().is_none() && on_arcs()?))
}

pub(crate) fn single<T: Copy>(option: &str, values: &[T]) -> Result<Option<T>> {
    if values.len() > 1 {
        invalid!("{option} takes one number here, without commas; only compare takes a list");
    }
    Ok(values.first().copied())
}
