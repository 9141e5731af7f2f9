//! The scenes that the benchmarks run. They are ordinary glTF files, so other engines run them too.

mod graphs;
mod measure;
mod scenes;

pub use graphs::{event_storm, math_loop, math_loop_in_rust, pointer_loop};
pub use measure::{median_milliseconds, resident_megabytes};
pub use scenes::{audited_sheet, heap, lamplit_cubes, stage, sunlit_cubes, turning_cubes};
