//! What every pass needs of wgpu: the device, uploads, attachments, full-screen filters and measurements.

pub mod attachments;
mod bind_group_cache;
pub mod context;
pub mod counters;
pub mod filter;
pub mod growing_buffer;
pub mod once_map;
pub mod pass_pipelines;
mod pass_timer;
pub mod pyramid;
pub mod readback;
mod recording;
mod scatter;
mod staging_ring;
mod submissions;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a cache or a pool, which a panic elsewhere leaves usable.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
