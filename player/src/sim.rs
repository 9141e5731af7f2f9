//! `player sim`.

use gltf_runtime::scenario::Stage;

use crate::Verdict;
use crate::cli::SimArgs;
use crate::report::Report;
use crate::session::Session;

const DEFAULT_TICKS: u64 = 60;

pub fn run(args: &SimArgs) -> anyhow::Result<Verdict> {
    let mut session = Session::open_headless(&args.scene, Stage::ASPECT_RATIO)?;
    let outcome = session.run(&args.scene, DEFAULT_TICKS);
    Ok(Report::new(&session, &args.report, &outcome)?.print(&args.report))
}
