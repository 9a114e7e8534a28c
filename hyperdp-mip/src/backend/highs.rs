//! HiGHS.

use std::ffi::{c_char, c_int, c_void};

use highs::{HighsModelStatus, HighsSolutionStatus, RowProblem};
use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut};
use hyperdp_core::linear::LinearSystem;
use hyperdp_core::{Error, Limits, Number, Result, Sense};

use super::answer::{Answer, SolverOptions};
use crate::Status;

pub(super) const NAME: &str = "HiGHS";

/// `limits` must outlive the model's solve.
#[allow(unsafe_code)]
fn stop_on_interrupt(model: &mut highs::Model, limits: &Limits) {
    unsafe extern "C" fn poll(
        _: c_int,
        _: *const c_char,
        _: *const HighsCallbackDataOut,
        reply: *mut HighsCallbackDataIn,
        limits: *mut c_void,
    ) {
        // SAFETY: HiGHS passes back the pointer given below, and a reply of its own or none.
        if let (Some(reply), limits) = unsafe { (reply.as_mut(), &*limits.cast::<Limits>()) } {
            reply.user_interrupt = limits.check().is_err().into();
        }
    }
    // SAFETY: the model is alive, and the limits are only read, which any thread may do.
    unsafe {
        highs_sys::Highs_setCallback(
            model.as_mut_ptr(),
            Some(poll),
            std::ptr::from_ref(limits).cast_mut().cast(),
        );
        // Those of the simplex method, the interior-point method and branch and bound.
        for interrupt in [1, 2, 6] {
            highs_sys::Highs_startCallback(model.as_mut_ptr(), interrupt);
        }
    }
}

pub(super) fn solve(
    system: &LinearSystem,
    rows: &[Vec<(usize, Number)>],
    options: &SolverOptions,
) -> Result<Answer> {
    let range = |(lower, upper): (f64, f64)| lower..=upper;
    let mut problem = RowProblem::default();
    let columns: Vec<_> = system
        .columns()
        .iter()
        .map(|column| {
            problem.add_column_with_integrality(
                column.cost.to_f64(),
                range(column.bounds.to_f64()),
                column.integer,
            )
        })
        .collect();
    for (terms, bounds) in rows.iter().zip(system.rows()) {
        problem.add_row(
            range(bounds.to_f64()),
            terms.iter().map(|(column, value)| (columns[*column], value.to_f64())),
        );
    }
    let failed =
        |status: &dyn std::fmt::Debug| Error::Numerical(format!("HiGHS failed: {status:?}"));
    let sense = if system.sense == Sense::Minimize {
        highs::Sense::Minimise
    } else {
        highs::Sense::Maximise
    };
    let mut model = problem.try_optimise(sense).map_err(|status| failed(&status))?;
    // By default HiGHS calls a solution optimal when it is within 0.01% of the bound.
    model.set_option("mip_rel_gap", options.gap);
    model.set_option("threads", i32::try_from(options.threads).unwrap_or(i32::MAX));
    // Loading the model has taken some of the time.
    let limits = Limits::current();
    if let Some(time) = options.time.into_iter().chain(limits.time_left()).min() {
        model.set_option("time_limit", time.as_secs_f64());
    }
    stop_on_interrupt(&mut model, &limits);
    let solved = model.try_solve().map_err(|status| failed(&status))?;
    let status = match solved.status() {
        HighsModelStatus::Optimal => Status::Optimal,
        HighsModelStatus::ReachedTimeLimit | HighsModelStatus::ReachedInterrupt => Status::Limit,
        HighsModelStatus::Infeasible => return Ok(Status::Infeasible.into()),
        HighsModelStatus::Unbounded => return Ok(Status::Unbounded.into()),
        // Without costs nothing is unbounded, so solving again tells the two apart.
        HighsModelStatus::UnboundedOrInfeasible if system.has_objective() => {
            let mut plain = system.clone();
            plain.columns_mut().iter_mut().for_each(|column| column.cost = Number::ZERO);
            plain.offset = Number::ZERO;
            let status = solve(&plain, rows, options)?.status;
            return Ok(if status == Status::Optimal { Status::Unbounded } else { status }.into());
        }
        HighsModelStatus::UnboundedOrInfeasible => return Ok(Status::Infeasible.into()),
        other => return Err(failed(&other)),
    };
    let has_point = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
    let is_mip = system.columns().iter().any(|column| column.integer);
    let bound = solved.double_info_value(c"mip_dual_bound").ok().filter(|_| is_mip);
    Ok(Answer {
        status,
        values: has_point.then(|| solved.get_solution().columns().to_vec()),
        bound,
    })
}
