//! The glTF Object Model: from a JSON pointer to a typed handle that reads and writes scene state.
//!
//! Graphs, animations, scenarios and hosts all reach state through here. A pointer is matched once,
//! at load, and a tick only calls the handle. Each group of pointers is one `define` function.

mod access;
mod cameras;
mod environment;
mod handle;
mod lights;
mod materials;
mod nodes;
mod saved;
mod structure;
mod table;
mod template;

pub(crate) use access::{is_pose, is_unfit};
pub(crate) use cameras::PROJECTION_FIELDS;
pub(crate) use handle::{Definition, Indices, Property};
pub(crate) use saved::SavedProperties;
pub(crate) use table::ObjectModel;
pub(crate) use template::{Binding, Index, ParameterKind, Template};

/// Adds the pointers of the core specification, and of the extensions that only hold scene state.
pub(crate) fn define(model: &mut ObjectModel) {
    nodes::define(model);
    materials::define(model);
    cameras::define(model);
    lights::define(model);
    environment::define(model);
    structure::define(model);
}
