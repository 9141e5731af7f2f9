//! Rewrites older dialects to the current form, JSON to JSON.
//!
//! An upgrade never fails. What it does not recognise it leaves alone, for the checks that follow
//! to report. To support another dialect, add a module here and call it from [`upgrade`].

mod interactivity;

use super::{Document, Report};

pub(super) fn upgrade(document: &mut Document, report: &mut Report) {
    document.graph_node_origins = interactivity::upgrade(&mut document.json, report);
}
