//! Rewrites older dialects to the current form, JSON to JSON.
//!
//! That of glTF 1.0 reads all of a file, and so reports its faults. The others fail only to refuse, in a strict load;
//! what they do not recognise they leave alone, for the checks that follow to report.
//! To support another dialect, add a module here and call it from [`Document::upgrade`].

mod audio;
mod character;
mod file;
mod fixed_function;
mod gltf1;
mod hierarchy;
mod interactivity;
mod physics;
mod vrm0;

#[cfg(feature = "avatar")]
pub(crate) use vrm0::PRESETS as VRM0_PRESETS;

use self::file::File;
use super::{Document, Report, Sources};
use crate::error::{Checked, Diagnostic};
use crate::limits::Limits;

impl Document {
    pub fn is_version_1(&self) -> bool {
        gltf1::is_version_1(&self.root())
    }

    pub fn upgrade(&mut self, sources: &mut Sources, limits: &Limits, report: &mut Report) -> Checked<()> {
        if self.is_version_1() {
            self.json = gltf1::upgrade(self, sources, limits, report)?;
        }
        // A strict load refuses a draft graph by its checks. The other old forms would pass those, and then do nothing.
        if !report.is_strict() {
            self.graph_node_origins = interactivity::upgrade(&mut self.json, report)?;
        }
        let mut file = File { root: std::mem::take(&mut self.json).into(), notes: Default::default() };
        fixed_function::upgrade(&mut file);
        physics::upgrade(&mut file);
        if !report.is_strict() {
            physics::harden_godot_limits(&mut file, report);
        }
        audio::upgrade(&mut file);
        character::upgrade(&mut file);
        // What it becomes is not valid VRM 1.0, whose licence its author never chose.
        if !report.is_thorough() {
            vrm0::upgrade(&mut file);
        }
        if let serde_json::Value::Object(upgraded) = file.root {
            self.json = upgraded;
        }
        // Last, since the others add nodes.
        hierarchy::make_forest(&mut self.json, report)?;
        for (extension, note) in file.notes {
            report.upgraded(Diagnostic::new("", format!("upgraded from an earlier form of {extension}: {note}")))?;
        }
        Ok(())
    }
}
