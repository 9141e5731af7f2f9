//! What `sim` and `render` print at the end.

use std::time::Duration;

use anyhow::Context;
use gltf_runtime::hecs::Entity;
use gltf_runtime::scenario::ScenarioError;
use gltf_runtime::{Event, EventKind, GraphStatus, Value};
use serde_json::{Map, Value as Json, json};

use crate::cli::ReportArgs;
use crate::session::Session;
use crate::{Verdict, terminal};

/// The results of a run, as the JSON that scripts rely on. The text form is made from it.
pub struct Report(pub Json);

impl Report {
    pub fn new(session: &Session, args: &ReportArgs, outcome: &Result<(), ScenarioError>) -> anyhow::Result<Self> {
        let (runtime, first, history) = (session.runtime(), session.instances[0], session.history());
        let read =
            |address: &String| Ok((address.clone(), json!(session.stage.get::<Value>(address).context("--get")?)));
        let from_file = |file: usize, mut entry: Json| {
            if session.instances.len() > 1 {
                entry["file"] = file.into();
            }
            entry
        };
        let ticks_run = runtime.ticks().saturating_sub(session.loaded_ticks.unwrap_or(0));
        let mut report = json!({
            "ticks": runtime.ticks(),
            "time": runtime.time(),
            "graph": match runtime.graph_status(first)? {
                GraphStatus::Running => "running",
                GraphStatus::Rejected(_) => "rejected",
                GraphStatus::Halted(_) => "halted",
                _ => "none",
            },
            "stateHash": format!("{:016x}", runtime.state_hash()),
            "values": args.get.iter().map(read).collect::<anyhow::Result<Map<_, _>>>()?,
            "variables": runtime.variables(first).map(|(name, value)| json!({ "name": name, "value": value })).collect::<Json>(),
            "events": history.events.iter().filter_map(|(file, event)| Some(from_file(*file, describe(event, session)?))).collect::<Json>(),
            "earlierEvents": history.earlier_events,
            "warnings": history.warnings.iter().map(|(file, warning)| from_file(*file, json!(warning))).collect::<Json>(),
            "timing": {
                "loadMs": milliseconds(session.load_time),
                "tickMs": milliseconds(session.tick_time) / ticks_run.max(1) as f64,
            },
        });
        if let Some(walker) = session.stage.walker() {
            report["walker"] = json!({ "position": walker.position, "grounded": walker.is_grounded });
        }
        if !session.stage.notes().is_empty() {
            report["notes"] = json!(session.stage.notes());
        }
        if let Err(failure) = outcome {
            report["failure"] =
                json!({ "file": failure.file, "line": failure.line, "time": failure.time, "message": failure.message });
        }
        Ok(Self(report))
    }

    pub fn print(&self, args: &ReportArgs) -> Verdict {
        if args.json {
            terminal::json(&self.0);
        } else {
            self.print_text();
        }
        if self.0.get("failure").is_some() { Verdict::Failed } else { Verdict::Passed }
    }

    fn print_text(&self) {
        const SHOWN_EVENTS: usize = 20;
        let report = &self.0;
        let text = |value: &Json| value.as_str().map_or_else(|| value.to_string(), String::from);
        let list = |key: &str| report[key].as_array().map_or(&[][..], Vec::as_slice);
        let (seconds, graph, hash) =
            (report["time"].as_f64().unwrap_or(0.0), text(&report["graph"]), text(&report["stateHash"]));
        terminal::line(format_args!("{} ticks, {seconds:.3} s; graph: {graph}; state hash: {hash}", report["ticks"]));

        let is_picture = report.get("ev100").is_some();
        for (index, variable) in list("variables").iter().enumerate().filter(|_| !is_picture) {
            let name = variable["name"].as_str().map_or_else(|| index.to_string(), String::from);
            terminal::line(format_args!("variable {name} = {}", text(&variable["value"])));
        }
        let (earlier, latest) = list("events").split_at(list("events").len().saturating_sub(SHOWN_EVENTS));
        if !earlier.is_empty() {
            terminal::line(format_args!(
                "({} earlier events)",
                earlier.len() as u64 + report["earlierEvents"].as_u64().unwrap_or(0)
            ));
        }
        for event in latest {
            let details =
                event.as_object().into_iter().flatten().filter(|(key, _)| *key != "tick").map(|(_, value)| text(value));
            terminal::line(format_args!("tick {}: {}", event["tick"], details.collect::<Vec<_>>().join(" ")));
        }
        if let Some(walker) = report.get("walker") {
            let footing = if walker["grounded"] == true { "on the ground" } else { "not on the ground" };
            terminal::line(format_args!("walker at {}, {footing}", walker["position"]));
        }
        for (address, value) in report["values"].as_object().into_iter().flatten() {
            terminal::line(format_args!("{address} = {}", text(value)));
        }
    }
}

fn describe(event: &Event, session: &Session) -> Option<Json> {
    // A node's index; with its file's number before it if that is not the event's; null for the ground plane, or a user who walks.
    let name = |entity: &Entity| {
        let (file, node) = session.locate(*entity)?;
        let home = session.file_of(event.instance).unwrap_or(0);
        Some(if file == home { json!(node) } else { json!(format!("{file}:{node}")) })
    };
    let tick = event.tick;
    let crossing =
        |kind, trigger, node| json!({ "tick": tick, "kind": kind, "trigger": name(trigger), "node": name(node) });
    Some(match &event.kind {
        EventKind::Custom { id, values, .. } => {
            let values: Map<_, _> = values.iter().map(|(id, value)| (id.clone(), json!(value))).collect();
            json!({ "tick": tick, "kind": "custom", "id": id, "values": values })
        }
        EventKind::TriggerEnter { trigger, node, .. } => crossing("triggerEnter", trigger, node),
        EventKind::TriggerExit { trigger, node, .. } => crossing("triggerExit", trigger, node),
        EventKind::ContactBegin { nodes, speed, .. } => {
            json!({ "tick": tick, "kind": "contactBegin", "nodes": nodes.each_ref().map(name), "speed": speed })
        }
        EventKind::ContactEnd { nodes, .. } => {
            json!({ "tick": tick, "kind": "contactEnd", "nodes": nodes.each_ref().map(name) })
        }
        EventKind::SoundEnded { source, .. } => json!({ "tick": tick, "kind": "soundEnded", "source": source }),
        EventKind::ClipEnded { clip, layer, .. } => {
            json!({ "tick": tick, "kind": "clipEnded", "clip": clip, "layer": layer })
        }
        _ => return None,
    })
}

pub fn milliseconds(duration: Duration) -> f64 {
    duration.as_nanos() as f64 / 1e6
}
