//! The expectations that end a recording: final variables, and the custom events that were sent.
//!
//! Unlike the state hash, they go on testing something in another build, so their numbers have tolerances.

use std::collections::HashMap;

use super::format;
use crate::event::{Event, EventKind};
use crate::key::Key;
use crate::runtime::Runtime;
use crate::scenario::action::address;
use crate::scene::Instance;
use crate::value::{Ref, Value};

/// No more than these are expected, so that a person can still read them.
const MAX_VARIABLES: usize = 64;
const MAX_EVENTS: usize = 32;
const MAX_EVENT_VALUES: usize = 8;

/// The latest occurrence of each custom event, in the order of their first.
#[derive(Clone, Default)]
pub(in crate::scenario) struct EventSummary(Vec<SentEvent>);

#[derive(Clone)]
struct SentEvent {
    instance: Instance,
    id: String,
    values: Vec<(String, Value)>,
    count: u64,
}

impl EventSummary {
    pub fn add(&mut self, events: &[Event]) {
        for event in events {
            let EventKind::Custom { id, values } = &event.kind else { continue };
            if let Some(sent) = self.0.iter_mut().find(|sent| sent.instance == event.instance && sent.id == *id) {
                sent.count += 1;
                if sent.values != *values {
                    sent.values.clone_from(values);
                }
            } else if self.0.len() < MAX_EVENTS {
                self.0.push(SentEvent { instance: event.instance, id: id.clone(), values: values.clone(), count: 1 });
            }
        }
    }
}

/// Lines of steps and comments.
pub(super) fn expectations(runtime: &Runtime, files: &[Instance], events: &EventSummary) -> Vec<String> {
    let mut lines = variable_steps(runtime, files);
    if lines.len() > MAX_VARIABLES {
        let left_out = lines.len() - MAX_VARIABLES;
        lines.truncate(MAX_VARIABLES);
        lines.push(format!("# {left_out} more variables are left out."));
    }
    for sent in &events.0 {
        if let Some(file) = files.iter().position(|instance| *instance == sent.instance) {
            lines.push(event_step(file, sent));
        }
    }
    lines
}

fn variable_steps(runtime: &Runtime, files: &[Instance]) -> Vec<String> {
    let mut steps = Vec::new();
    for (file, &instance) in files.iter().enumerate() {
        let mut uses_of_name = HashMap::new();
        for (name, _) in runtime.variables(instance) {
            *uses_of_name.entry(name).or_insert(0) += 1;
        }
        for (index, (name, value)) in runtime.variables(instance).enumerate() {
            if !has_written_form(&value) {
                continue;
            }
            // After a file's prefix, digits would be read as an index.
            let key = match name {
                Some(text) if uses_of_name[&name] == 1 && text.parse::<usize>().is_err() => Key::from(text),
                _ => Key::Index(index),
            };
            let (key, equals) = (format::key(&address(file, key)), rounded(&value));
            steps.push(format!("{{ expect_variable = {key}, equals = {equals}{} }},", within(tolerance(&value))));
        }
    }
    steps
}

fn event_step(file: usize, sent: &SentEvent) -> String {
    let mut step = format!("expect_event = {}", format::key(&address(file, sent.id.as_str().into())));
    let values = sent.values.iter().filter(|(_, value)| has_written_form(value)).take(MAX_EVENT_VALUES);
    let pairs: Vec<_> =
        values.clone().map(|(id, value)| format!("{} = {}", format::text(id), rounded(value))).collect();
    if !pairs.is_empty() {
        let widest = values.filter_map(|(_, value)| tolerance(value)).max();
        step += &format!(", values = {{ {} }}{}", pairs.join(", "), within(widest));
    }
    match sent.count {
        1 => format!("{{ {step} }},"),
        count => format!("{{ {step} }}, # the last of {count}"),
    }
}

/// A vendor's value has none, and nor has a reference that no pointer reads back as.
fn has_written_form(value: &Value) -> bool {
    match value {
        Value::Custom(_) => false,
        Value::Ref(target) => *target == Ref::NULL || Ref::from_pointer(&target.to_string()) == Some(*target),
        _ => true,
    }
}

/// The tolerance of floats, as a power of ten: 0.01 up to 10, and ten times that for each further digit.
fn tolerance(value: &Value) -> Option<i32> {
    let finite = value.floats()?.iter().filter(|float| float.is_finite());
    let largest = finite.map(|float| float.abs()).reduce(f64::max)?;
    Some(largest.max(1.0).log10().floor() as i32 - 2)
}

fn within(tolerance: Option<i32>) -> String {
    match tolerance {
        None => String::new(),
        Some(exponent @ ..0) => format!(", within = {:.*}", exponent.unsigned_abs() as usize, 10f64.powi(exponent)),
        Some(exponent) => format!(", within = 1e{exponent}"),
    }
}

/// As TOML, with floats rounded to a hundredth of their tolerance, or to whole numbers.
fn rounded(value: &Value) -> String {
    let (Some(floats), Some(exponent)) = (value.floats(), tolerance(value)) else { return format::value(value) };
    let decimals = (2 - exponent).max(0) as usize;
    // Adding zero turns a negative zero positive.
    let floats: Vec<f64> =
        floats.iter().map(|float| format!("{float:.decimals$}").parse().unwrap_or(*float) + 0.0).collect();
    match value {
        Value::Float(_) => format::float(floats[0]),
        _ => format::floats(&floats),
    }
}
