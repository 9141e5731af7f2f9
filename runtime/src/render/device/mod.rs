//! What every pass needs of wgpu: the device, buffers, attachments and full-screen filters.

pub mod attachments;
pub mod context;
pub mod counters;
pub mod filter;
pub mod filter_cache;
pub mod growing_buffer;
