//! A running graph, as the portable part of a save has it: by the file's own indices, and not by registers and steps,
//! which another release lays out differently.

use std::collections::BTreeMap;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::graph::Graph;
use crate::animation::AnimationState;
use crate::behavior::layout::{Flow, StepId, Trigger};
use crate::behavior::machine::{Easing, Input, Interpolation, Target};
use crate::behavior::program::Program;
use crate::error::Diagnostic;
use crate::math::{Clock, Random};
use crate::scene::{InstanceMut, InstanceRef, Mismatch};
use crate::value::portable::{self, Portable};
use crate::value::{MAX_WIDTH, Value, ValueType, Word};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SavedGraph {
    started: bool,
    /// Its pointer and its message.
    halted: Option<(String, String)>,
    #[serde(with = "portable")]
    time: f64,
    random: u64,
    variables: Vec<Value>,
    /// The internal state of the nodes whose state has changed.
    nodes: Vec<(SavedNode, Vec<Word>)>,
    /// The outputs of each kind of event handler, as of the last such event.
    handlers: BTreeMap<String, Vec<Word>>,
    events_raised: u64,
    delays: Vec<SavedDelay>,
    delays_set: u64,
    interpolations: Vec<SavedInterpolation>,
    /// By clip: the `done` flows of `animation/start` and of `animation/stopAt`.
    clips: BTreeMap<usize, [Option<SavedFlow>; 2]>,
    pending_events: Vec<(usize, Vec<Value>)>,
    pending_crossings: Vec<SavedCrossing>,
}

/// A node's index in the file, and which part of it if an upgrade made several of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct SavedNode(usize, usize);

/// The input flow socket that a flow leads to.
#[derive(Serialize, Deserialize)]
struct SavedFlow {
    node: SavedNode,
    socket: String,
}

#[derive(Serialize, Deserialize)]
struct SavedDelay {
    id: u64,
    node: SavedNode,
    #[serde(with = "portable")]
    due: f64,
    done: Option<SavedFlow>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
enum SavedTarget {
    Variable(usize),
    Pointer(String),
}

#[derive(Serialize, Deserialize)]
struct SavedInterpolation {
    target: SavedTarget,
    #[serde(with = "portable")]
    began: f64,
    duration: f64,
    controls: [DVec2; 2],
    from: Vec<Portable<f64>>,
    to: Vec<Portable<f64>>,
    spherical: bool,
    done: Option<SavedFlow>,
}

#[derive(Serialize, Deserialize)]
struct SavedCrossing {
    trigger: usize,
    entered: bool,
    collider: i32,
    motion: i32,
}

/// Between a program's indices and a save's.
struct Names<'a> {
    program: &'a Program,
    /// By the program's node.
    saved: Vec<SavedNode>,
    compiled: BTreeMap<SavedNode, usize>,
}

impl<'a> Names<'a> {
    fn of(program: &'a Program) -> Self {
        let mut parts: BTreeMap<usize, usize> = BTreeMap::new();
        let mut saved = Vec::new();
        for node in &program.layout.nodes {
            let part = parts.entry(node.origin).or_default();
            saved.push(SavedNode(node.origin, *part));
            *part += 1;
        }
        Self { program, compiled: saved.iter().copied().zip(0..).collect(), saved }
    }

    fn node(&self, saved: SavedNode) -> Result<usize, Mismatch> {
        Mismatch::find(self.compiled.get(&saved).copied(), "graph node", saved.0)
    }

    fn save_flow(&self, flow: Flow) -> Option<SavedFlow> {
        let step = &self.program.steps[flow? as usize];
        Some(SavedFlow { node: self.saved[step.node], socket: step.socket.to_string() })
    }

    fn load_flow(&self, saved: &Option<SavedFlow>) -> Result<Flow, Mismatch> {
        let Some(SavedFlow { node, socket }) = saved else { return Ok(None) };
        let compiled = self.node(*node)?;
        let step = self.program.steps.iter().position(|step| step.node == compiled && *step.socket == **socket);
        Mismatch::find(step, "such flow into graph node", node.0).map(|step| Some(step as StepId))
    }
}

fn trigger_name(trigger: Trigger) -> String {
    match trigger {
        Trigger::Start => "start".into(),
        Trigger::Tick => "tick".into(),
        Trigger::Custom(event) => format!("event/{event}"),
        Trigger::Crossing(node, true) => format!("triggerEnter/{node}"),
        Trigger::Crossing(node, false) => format!("triggerExit/{node}"),
        Trigger::Select(node) => format!("select/{node}"),
        Trigger::HoverIn(node) => format!("hoverIn/{node}"),
        Trigger::HoverOut(node) => format!("hoverOut/{node}"),
    }
}

/// A vendor's value is opaque, and is saved as null.
fn load_value(value: &Value, ty: ValueType, words: &mut [Word]) -> Result<(), Mismatch> {
    if matches!(ty, ValueType::Custom(_)) {
        return Ok(());
    }
    value.pack(ty, words).ok_or_else(|| Mismatch(format!("{value} is not a value of type {ty}")))
}

impl Graph {
    pub fn save(&self, instance: InstanceRef) -> SavedGraph {
        let (program, state, names) = (&*self.program, &self.state, Names::of(&self.program));
        let mut nodes = Vec::new();
        for (info, name) in program.layout.nodes.iter().zip(&names.saved) {
            let words = |registers: &[Word]| -> Vec<Word> {
                info.state.iter().flat_map(|range| &registers[range.clone()]).copied().collect()
            };
            if words(&self.registers) != words(&program.layout.initial_registers) {
                nodes.push((*name, words(&self.registers)));
            }
        }
        let handlers = program.layout.handlers.iter().map(|(trigger, handlers)| {
            (trigger_name(*trigger), self.registers[handlers.payload.start..=handlers.event.at].to_vec())
        });
        let delays = state.delays.iter().map(|delay| SavedDelay {
            id: delay.id,
            node: names.saved[delay.node],
            due: delay.due,
            done: names.save_flow(delay.done),
        });
        let animation = instance.resource::<AnimationState>();
        let tracks = animation.iter().flat_map(|animation| animation.tracks());
        let clips = tracks.map(|track| (track.clip, track.cues().map(|cue| names.save_flow(cue))));
        let crossings = state.inputs.iter().filter_map(|input| match *input {
            Input::Crossing { trigger, is_entry, collider, motion } => {
                Some(SavedCrossing { trigger, entered: is_entry, collider, motion })
            }
            // These are resolved and delivered within one tick.
            Input::Select { .. } | Input::Hover { .. } => None,
        });
        SavedGraph {
            started: state.has_started,
            halted: state.halt.as_ref().map(|halt| (halt.pointer.clone(), halt.message.clone())),
            time: state.clock.seconds(),
            random: state.random.0,
            variables: self.variables().map(|(_, value)| value).collect(),
            nodes,
            handlers: handlers.collect(),
            events_raised: state.propagation.count,
            delays: delays.collect(),
            delays_set: state.delays.next_id,
            interpolations: self.save_interpolations(&names),
            clips: clips.filter(|(_, flows)| flows.iter().any(Option::is_some)).collect(),
            pending_events: self.save_pending_events(),
            pending_crossings: crossings.collect(),
        }
    }

    fn save_interpolations(&self, names: &Names) -> Vec<SavedInterpolation> {
        let running = [&self.state.variable_interpolations, &self.state.pointer_interpolations];
        let save = |(target, it): (Target, &Interpolation)| {
            let floats =
                |words: &[Word]| words[..it.width].iter().map(|word| Portable(f64::from_bits(*word))).collect();
            let target = match target {
                Target::Variable(at) => SavedTarget::Variable(
                    self.program.layout.variables.iter().position(|variable| variable.operand.at == at)?,
                ),
                Target::Property(property) => SavedTarget::Pointer(self.program.layout.object_model.pointer(property)),
            };
            Some(SavedInterpolation {
                target,
                began: it.began,
                duration: it.duration,
                controls: it.easing.0,
                from: floats(&it.from),
                to: floats(&it.to),
                spherical: it.is_spherical,
                done: names.save_flow(it.done),
            })
        };
        running.into_iter().flat_map(|running| running.in_order()).filter_map(save).collect()
    }

    fn save_pending_events(&self) -> Vec<(usize, Vec<Value>)> {
        let mut pending_words = self.state.pending_words.iter().copied();
        let mut events = Vec::new();
        for &event in &self.state.pending_events {
            let record = &self.program.layout.events[event].values;
            let words: Vec<Word> = pending_words.by_ref().take(record.initial.len()).collect();
            events.push((event, record.layout().map(|(_, ty, offset)| Value::unpack(ty, &words[offset..])).collect()));
        }
        events
    }

    /// The graph must be new.
    pub fn load(&mut self, saved: SavedGraph, instance: &mut InstanceMut) -> Result<(), Mismatch> {
        let program = self.program.clone();
        let names = Names::of(&program);
        self.load_registers(&saved, &names)?;
        for interpolation in &saved.interpolations {
            self.load_interpolation(interpolation, &names)?;
        }
        for (event, values) in &saved.pending_events {
            self.load_pending_event(*event, values)?;
        }
        if !saved.delays.is_sorted_by(|a, b| a.id < b.id) {
            return Err(Mismatch("the delays are not in the order of their ids".into()));
        }
        for SavedDelay { id, node, due, done } in &saved.delays {
            self.state.delays.schedule_saved(*id, names.node(*node)?, *due, names.load_flow(done)?);
        }
        for (clip, [on_end, on_stop]) in &saved.clips {
            let track = instance.resource_mut::<AnimationState>().and_then(|animation| animation.track_mut(*clip));
            let track = Mismatch::find(track, "playing animation", clip)?;
            track.set_cues([names.load_flow(on_end)?, names.load_flow(on_stop)?]);
        }

        let state = &mut self.state;
        for SavedCrossing { trigger, entered, collider, motion } in saved.pending_crossings {
            state.inputs.push_back(Input::Crossing { trigger, is_entry: entered, collider, motion });
        }
        state.has_started = saved.started;
        state.halt = saved.halted.map(|(pointer, message)| Diagnostic::new(pointer, message));
        state.clock = Clock::at(saved.time);
        state.random = Random(saved.random);
        state.propagation.count = saved.events_raised;
        state.delays.next_id = state.delays.next_id.max(saved.delays_set);
        Ok(())
    }

    fn load_registers(&mut self, saved: &SavedGraph, names: &Names) -> Result<(), Mismatch> {
        let program = names.program;
        for (index, value) in saved.variables.iter().enumerate() {
            let operand = Mismatch::find(program.layout.variables.get(index), "variable", index)?.operand;
            load_value(value, operand.ty, &mut self.registers[operand.range()])?;
        }
        for (node, words) in &saved.nodes {
            let registers: Vec<usize> =
                program.layout.nodes[names.node(*node)?].state.iter().cloned().flatten().collect();
            if registers.len() != words.len() {
                return Err(Mismatch(format!("graph node {} does not have {} words of state", node.0, words.len())));
            }
            for (at, word) in registers.into_iter().zip(words) {
                self.registers[at] = *word;
            }
        }
        for (trigger, handlers) in &program.layout.handlers {
            let registers = &mut self.registers[handlers.payload.start..=handlers.event.at];
            if let Some(words) = saved.handlers.get(&trigger_name(*trigger)).filter(|it| it.len() == registers.len()) {
                registers.copy_from_slice(words);
            }
        }
        Ok(())
    }

    fn load_interpolation(&mut self, saved: &SavedInterpolation, names: &Names) -> Result<(), Mismatch> {
        let (target, ty, running) = match &saved.target {
            SavedTarget::Variable(index) => {
                let operand = Mismatch::find(self.program.layout.variables.get(*index), "variable", index)?.operand;
                (Target::Variable(operand.at), operand.ty, &mut self.state.variable_interpolations)
            }
            SavedTarget::Pointer(pointer) => {
                let property = Mismatch::find(self.program.layout.object_model.resolve(pointer), "property", pointer)?;
                (Target::Property(property), property.definition.ty, &mut self.state.pointer_interpolations)
            }
        };
        let width = ty.width();
        let fits =
            ty.is_float() && [saved.from.len(), saved.to.len()] == [width; 2] && (!saved.spherical || width == 4);
        let easing = Easing::new(saved.controls[0], saved.controls[1]).filter(|_| fits);
        let words = |floats: &[Portable<f64>]| -> [Word; MAX_WIDTH] {
            std::array::from_fn(|index| floats.get(index).map_or(0, |float| float.0.to_bits()))
        };
        let interpolation = Interpolation {
            began: saved.began,
            duration: saved.duration,
            easing: Mismatch::find(easing, "such interpolation of a value of type", ty)?,
            from: words(&saved.from),
            to: words(&saved.to),
            width,
            is_spherical: saved.spherical,
            done: names.load_flow(&saved.done)?,
        };
        running.start(target, interpolation, usize::MAX);
        Ok(())
    }

    fn load_pending_event(&mut self, event: usize, values: &[Value]) -> Result<(), Mismatch> {
        Mismatch::find(self.program.layout.handlers.get(&Trigger::Custom(event)), "handler of event", event)?;
        let record = &self.program.layout.events[event].values;
        let mut words = record.initial.clone();
        for ((_, ty, offset), value) in record.layout().zip(values) {
            load_value(value, ty, &mut words[offset..])?;
        }
        self.state.enqueue(event, words, usize::MAX);
        Ok(())
    }
}
