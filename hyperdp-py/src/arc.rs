//! Python's `Arc`. A recurrence makes millions, and a class written in Python would take half its time.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

/// Arc(*tails, cost=0, adds=None, label="")
/// --
///
/// One way to derive a state: the states that it needs, its cost, and what it adds to variables.
///
/// ``Arc()`` is a base case. A state that is listed twice is needed twice. `adds` is a mapping, or
/// its pairs. The amounts are whole numbers of any type; for decimals, count in a smaller unit.
#[pyclass(subclass, name = "Arc", module = "hyperdp")]
#[derive(Default)]
pub(crate) struct GivenArc {
    /// A part that has its default is not made until it is asked for.
    pub(crate) tails: Option<Py<PyAny>>,
    pub(crate) cost: Option<Py<PyAny>>,
    pub(crate) adds: Option<Py<PyAny>>,
    pub(crate) label: Option<Py<PyAny>>,
}

const PARTS: [&str; 4] = ["tails", "cost", "adds", "label"];

impl GivenArc {
    /// From anything else that has the same attributes.
    pub(crate) fn like(other: &Bound<'_, PyAny>) -> PyResult<Option<Self>> {
        if !other.hasattr("tails")? {
            return Ok(None);
        }
        let [tails, cost, adds, label] =
            PARTS.map(|name| other.getattr(name).map(|own| Some(own.unbind())));
        Ok(Some(Self { tails: tails?, cost: cost?, adds: adds?, label: label? }))
    }
}

fn copied(adds: &Bound<'_, PyAny>) -> PyResult<Option<Py<PyAny>>> {
    Ok(match adds.cast_exact::<PyDict>() {
        Ok(adds) => Some(adds.copy()?.into_any().unbind()),
        Err(_) if adds.is_truthy()? => {
            Some(adds.py().get_type::<PyDict>().call1((adds,))?.unbind())
        }
        Err(_) => None,
    })
}

fn made<'py>(
    py: Python<'py>,
    part: &mut Option<Py<PyAny>>,
    default: impl IntoPyObject<'py>,
) -> PyResult<Py<PyAny>> {
    let own = part.take().map_or_else(|| default.into_py_any(py), Ok)?;
    Ok(part.insert(own).clone_ref(py))
}

#[pymethods]
impl GivenArc {
    /// A subclass may take other arguments.
    #[new]
    #[pyo3(signature = (*_given, **_named), text_signature = None)]
    fn new(_given: &Bound<'_, PyTuple>, _named: Option<&Bound<'_, PyDict>>) -> Self {
        Self::default()
    }

    #[pyo3(signature = (*tails, **named))]
    fn __init__(
        &mut self,
        tails: &Bound<'_, PyTuple>,
        named: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<()> {
        let py = tails.py();
        *self = Self { tails: Some(tails.clone().into_any().unbind()), ..Self::default() };
        for (name, value) in named.into_iter().flatten() {
            let known = [intern!(py, "cost"), intern!(py, "adds"), intern!(py, "label")];
            let is_equal = |own: &&Bound<'_, PyString>| name.eq(own).unwrap_or(false);
            match known
                .iter()
                .position(|own| name.is(own))
                .or_else(|| known.iter().position(is_equal))
            {
                Some(0) => self.cost = Some(value.unbind()),
                Some(1) => self.adds = copied(&value)?,
                Some(_) => self.label = Some(value.unbind()),
                None => {
                    return Err(PyTypeError::new_err(format!(
                        "Arc() got an unexpected keyword argument {name:?}"
                    )));
                }
            }
        }
        Ok(())
    }

    #[getter]
    fn get_tails(&mut self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        made(py, &mut self.tails, PyTuple::empty(py))
    }

    #[getter]
    fn get_cost(&mut self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        made(py, &mut self.cost, 0)
    }

    #[getter]
    fn get_adds(&mut self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        made(py, &mut self.adds, PyDict::new(py))
    }

    #[getter]
    fn get_label(&mut self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        made(py, &mut self.label, "")
    }

    #[setter]
    fn set_tails(&mut self, tails: Py<PyAny>) {
        self.tails = Some(tails);
    }

    #[setter]
    fn set_cost(&mut self, cost: Py<PyAny>) {
        self.cost = Some(cost);
    }

    #[setter]
    fn set_adds(&mut self, adds: Py<PyAny>) {
        self.adds = Some(adds);
    }

    #[setter]
    fn set_label(&mut self, label: Py<PyAny>) {
        self.label = Some(label);
    }

    /// It is pickled as a class with slots is.
    fn __reduce__(own: &Bound<'_, Self>) -> PyResult<Py<PyAny>> {
        let (py, copyreg) = (own.py(), own.py().import("copyreg")?);
        let (slots, further) =
            (PyDict::new(py), copyreg.call_method1("_slotnames", (own.get_type(),))?);
        for name in PARTS.map(String::from).into_iter().chain(further.extract::<Vec<String>>()?) {
            own.getattr_opt(&*name)?
                .into_iter()
                .try_for_each(|value| slots.set_item(&name, value))?;
        }
        (copyreg.getattr("__newobj__")?, (own.get_type(),), (own.getattr_opt("__dict__")?, slots))
            .into_py_any(py)
    }
}
