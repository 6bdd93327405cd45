//! The memory that a step may take.

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Allowance {
    budget: u64,
    held: u64,
}

impl Allowance {
    /// `held` bytes of the budget are already taken.
    pub fn new(budget: Option<u64>, held: u64) -> Self {
        Self { budget: budget.unwrap_or(u64::MAX), held }
    }

    pub fn less(self, bytes: u64) -> Self {
        Self { held: self.held + bytes, ..self }
    }

    pub fn free(self) -> u64 {
        self.budget.saturating_sub(self.held)
    }

    pub fn check(self, bytes: u64) -> Result<()> {
        if bytes <= self.free() {
            Ok(())
        } else {
            Err(Error::Memory { needed: self.held + bytes, budget: self.budget })
        }
    }
}
