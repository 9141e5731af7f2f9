//! How much one file may ask for.

/// Bounds on what a file can cost. The defaults are far above real use, so lower them to suit a small machine.
/// A file that goes past one is refused before the memory is taken, with an error that names the limit.
///
/// ```
/// let mut limits = gltf_runtime::Limits::default();
/// limits.instructions_per_tick = 1_000_000;
/// let loader = gltf_runtime::Loader::new().limits(limits);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The size of the file and of all that it refers to. Default: 4 GiB.
    pub file_bytes: u64,
    /// How deep JSON may nest. Each level takes some of the loading thread's stack. Default: 128.
    pub json_depth: usize,
    /// The numbers, strings, arrays and objects in the JSON. Default: 64,000,000.
    pub json_values: usize,
    /// The length of each top-level array, such as `nodes`. Default: 4,000,000.
    pub objects: usize,
    /// The size, once decoded, of all vertices, keyframes, images and sounds, and of what a frame holds for each
    /// node that draws them. Default: 16 GiB.
    pub decoded_bytes: u64,
    /// The part of that which is in accessors with no buffer, and so costs a file nothing. Default: 1 GiB.
    pub unstored_bytes: u64,
    /// The pixels of one image. Default: 32,768 × 16,384.
    pub image_pixels: u64,
    /// The operations that a file's own shader may take for one vertex or pixel, before a PBR material is drawn
    /// in its place. Default: 100,000.
    pub shader_steps: u32,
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
            json_depth: 128,
            json_values: 64_000_000,
            objects: 4_000_000,
            decoded_bytes: 16 << 30,
            unstored_bytes: 1 << 30,
            image_pixels: 1 << 29,
            shader_steps: 100_000,
            graph_nodes: 4_000_000,
            instructions_per_tick: 100_000_000,
            events_per_tick: 65_536,
            pending_events: 1_000_000,
            active_delays: 1_000_000,
            active_interpolations: 1_000_000,
        }
    }
}

/// The limit that a claim went past.
pub(crate) struct Excess {
    pub name: &'static str,
    pub limit: u64,
}

impl Excess {
    /// A sentence about what was claimed, such as "the file".
    pub fn describe(&self, subject: impl std::fmt::Display) -> String {
        format!("{subject} would exceed the limit {} of {}", self.name, self.limit)
    }
}

/// How much of one limit has been claimed.
#[derive(Clone)]
pub(crate) struct Allowance {
    name: &'static str,
    limit: u64,
    pub claimed: u64,
}

impl Allowance {
    pub fn new(name: &'static str, limit: u64) -> Self {
        Self { name, limit, claimed: 0 }
    }

    /// Counts something before any memory is taken for it.
    pub fn claim(&mut self, amount: usize) -> Result<(), Excess> {
        self.claimed = self.claimed.saturating_add(amount as u64);
        match self.claimed <= self.limit {
            true => Ok(()),
            false => Err(Excess { name: self.name, limit: self.limit }),
        }
    }
}
