//! The limit on what is decoded from a file.

use crate::document::Object;
use crate::error::Checked;
use crate::limits::Limits;

/// How much of the limit on decoded bytes has been claimed.
pub(super) struct Allowance {
    claimed: u64,
    limit: u64,
}

impl Allowance {
    pub fn new(limits: &Limits) -> Self {
        Self { claimed: 0, limit: limits.decoded_bytes }
    }

    /// Counts bytes that will be decoded, before any memory is taken.
    pub fn claim(&mut self, user: &Object, key: &str, bytes: usize) -> Checked<()> {
        self.claimed = self.claimed.saturating_add(bytes as u64);
        if self.claimed > self.limit {
            return Err(
                user.error(key, format!("the decoded data would exceed the limit decoded_bytes of {}", self.limit))
            );
        }
        Ok(())
    }
}
