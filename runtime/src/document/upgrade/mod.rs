//! Rewrites older dialects to the current form, JSON to JSON.
//!
//! An upgrade fails only to refuse, in a strict load. What it does not recognise it leaves alone, for the checks that follow
//! to report. To support another dialect, add a module here and call it from [`upgrade`].

mod audio;
mod character;
mod file;
mod interactivity;
mod physics;
mod vrm0;

#[cfg(feature = "avatar")]
pub(crate) use vrm0::PRESETS as VRM0_PRESETS;

use self::file::File;
use super::{Document, Report};
use crate::error::{Checked, Diagnostic};

pub(super) fn upgrade(document: &mut Document, report: &mut Report) -> Checked<()> {
    // A strict load refuses a draft graph by its checks. The other old forms would pass those, and then do nothing.
    if !report.is_strict() {
        document.graph_node_origins = interactivity::upgrade(&mut document.json, report);
    }
    let mut file = File { root: std::mem::take(&mut document.json).into(), notes: Default::default() };
    physics::upgrade(&mut file, report.is_strict());
    audio::upgrade(&mut file);
    character::upgrade(&mut file);
    vrm0::upgrade(&mut file);
    if let serde_json::Value::Object(upgraded) = file.root {
        document.json = upgraded;
    }
    file.notes.into_iter().try_for_each(|(extension, note)| {
        report.tolerate(Diagnostic::new("", format!("upgraded from an earlier form of {extension}: {note}")))
    })
}
