//! How much one file may ask for.

/// Bounds on what a file can cost. The defaults are far above real use.
///
/// ```
/// let mut limits = gltf_runtime::Limits::default();
/// limits.instructions_per_tick = 1_000_000;
/// let loader = gltf_runtime::Loader::new().limits(limits);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The size of the file, and of each file that it refers to. Default: 4 GiB.
    pub file_bytes: u64,
    /// The size of all vertex, index and keyframe data once decoded. Default: 8 GiB.
    pub decoded_bytes: u64,
    /// The nodes in a behavior graph; also its types, variables, events and declarations.
    /// Default: 4,000,000.
    pub graph_nodes: usize,
    /// The work that a graph may do in one tick before it is halted. A math operation counts as
    /// one. Default: 100,000,000.
    pub instructions_per_tick: u64,
    /// The custom events delivered to a graph in one tick. The rest wait for the next.
    /// Default: 65,536.
    pub events_per_tick: usize,
    /// The custom events that may wait for delivery before the graph is halted. Default: 1,000,000.
    pub pending_events: usize,
    /// The delays that a graph may have pending. One more takes the `err` flow. Default: 1,000,000.
    pub active_delays: usize,
    /// The variable interpolations that may run at once, and likewise the pointer interpolations.
    /// One more takes the `err` flow. Default: 1,000,000.
    pub active_interpolations: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_bytes: 4 << 30,
            decoded_bytes: 8 << 30,
            graph_nodes: 4_000_000,
            instructions_per_tick: 100_000_000,
            events_per_tick: 65_536,
            pending_events: 1_000_000,
            active_delays: 1_000_000,
            active_interpolations: 1_000_000,
        }
    }
}
