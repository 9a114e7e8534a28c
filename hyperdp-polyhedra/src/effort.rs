//! A limit on work that, unlike time, is the same in every run.

use hyperdp_core::{Error, Limits, Result};

/// Counts word operations, and checks the [`Limits`] now and then.
pub(crate) struct Effort {
    pub(crate) spent: u64,
    pub(crate) budget: u64,
    pub(crate) limits: Limits,
    /// Why the work ended, if the budget runs out.
    excuse: &'static str,
}

impl Effort {
    pub(crate) fn new(budget: u64, excuse: &'static str) -> Self {
        Self { spent: 0, budget, limits: Limits::current(), excuse }
    }

    pub(crate) fn unlimited() -> Self {
        Self::new(u64::MAX, "")
    }

    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> Result<()> {
        let before = self.spent;
        self.spent = before.saturating_add(work as u64);
        if self.spent > self.budget {
            return Err(Error::TooLarge(self.excuse.into()));
        }
        if before == 0 || before >> 14 != self.spent >> 14 { self.limits.check() } else { Ok(()) }
    }
}
