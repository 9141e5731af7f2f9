//! Rewrites older dialects to the current form, JSON to JSON.
//!
//! An upgrade fails only to refuse, in a strict load. What it does not recognise it leaves alone, for the checks that follow
//! to report. To support another dialect, add a module here and call it from [`upgrade`].

mod interactivity;
mod physics;

use super::{Document, Report};
use crate::error::Checked;

pub(super) fn upgrade(document: &mut Document, report: &mut Report) -> Checked<()> {
    // A strict load refuses a draft graph by its checks. Older physics would pass those, and then do nothing.
    if !report.is_strict() {
        document.graph_node_origins = interactivity::upgrade(&mut document.json, report);
    }
    physics::upgrade(&mut document.json, report)
}
