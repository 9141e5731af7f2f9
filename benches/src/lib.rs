//! The scenes that the benchmarks run. They are ordinary glTF files, so other engines run them too.

mod crowd;
mod graphs;
mod measure;
mod scenes;
mod town;

pub use crowd::{characters, crowd};
pub use graphs::{event_storm, math_loop, math_loop_in_rust, pointer_loop};
pub use measure::{median_milliseconds, resident_megabytes};
pub use scenes::{audited_sheet, heap, stage, turning_cubes};
pub use town::{level, town, town_flight};
