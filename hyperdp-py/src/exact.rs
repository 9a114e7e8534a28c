//! Exact numbers to and from Python's.

use hyperdp_core::{Number, Sense};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::call::exception;

/// Comes from any real number, and goes back as an `int` or a `Fraction`.
pub(crate) struct Exact(pub(crate) Number);

pub(crate) fn exact(numbers: Vec<Number>) -> Vec<Exact> {
    numbers.into_iter().map(Exact).collect()
}

impl<'py> FromPyObject<'_, 'py> for Exact {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let number = if let Ok(float) = object.cast::<PyFloat>() {
            Number::try_from(float.value())
        } else if let Ok(integer) = object.extract::<i64>() {
            Ok(integer.into())
        } else if object.hasattr("__float__")? {
            // Big integers, `Fraction`, `Decimal` and NumPy's short floats all print exactly.
            object.str()?.to_cow()?.parse()
        } else {
            return Err(PyTypeError::new_err(format!("{} is not a number", object.repr()?)));
        };
        number.map(Self).map_err(exception)
    }
}

impl<'py> IntoPyObject<'py> for Exact {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        if let Some(small) = self.0.to_i64() {
            return Ok(small.into_pyobject(py)?.into_any());
        }
        // `int` refuses more than 4,300 digits of text, but takes any `Decimal`.
        let integer = |digits: &str| {
            py.import("decimal")?.call_method1("Decimal", (digits,))?.call_method0("__int__")
        };
        let text = format!("{:#}", self.0);
        match text.split_once('/') {
            None => integer(&text),
            Some((above, below)) => {
                py.import("fractions")?.call_method1("Fraction", (integer(above)?, integer(below)?))
            }
        }
    }
}

/// A vector of exact numbers, from a NumPy array of machine numbers or from any sequence.
pub(crate) struct Numbers(pub(crate) Vec<Number>);

impl<'py> FromPyObject<'_, 'py> for Numbers {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(if let Ok(integers) = object.extract::<PyReadonlyArray1<'_, i64>>() {
            integers.as_array().iter().map(|&integer| integer.into()).collect()
        } else if let Ok(floats) = object.extract::<PyReadonlyArray1<'_, f64>>() {
            let floats = floats.as_array();
            let numbers = floats.iter().map(|&float| Number::try_from(float));
            numbers.collect::<Result<_, _>>().map_err(exception)?
        } else {
            object.try_iter()?.map(|own| Ok(own?.extract::<Exact>()?.0)).collect::<PyResult<_>>()?
        }))
    }
}

/// A sum of floats may pass the exact sum of the same decimals, so a fractional bound is loosened.
pub(crate) fn loosened(bound: f64, sense: Sense) -> f64 {
    let slack = if bound.fract() == 0.0 { 0.0 } else { 1e-12 * bound.abs().max(1.0) };
    if sense == Sense::Maximize { bound + slack } else { bound - slack }
}

/// Positions and values, with zeros left out.
pub(crate) type Sparse = Vec<(usize, Exact)>;

pub(crate) fn sparse<T: Clone + Into<Number>>(dense: &[T]) -> Sparse {
    let all = dense.iter().map(|value| Exact(value.clone().into())).enumerate();
    all.filter(|(_, value)| !value.0.is_zero()).collect()
}
