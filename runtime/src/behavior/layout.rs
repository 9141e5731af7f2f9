//! A compiled graph without its code: the registers of each socket and variable, and its events, handlers and nodes.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use crate::event::{EventFormat, EventKind};
use crate::property::ObjectModel;
use crate::value::{Value, ValueType, Word};

/// The first register of a value whose type is known in Rust.
#[derive(Clone, Copy)]
pub(super) struct Register<T> {
    pub at: usize,
    of: PhantomData<T>,
}

/// The first register of a value of any type.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub ty: ValueType,
    pub at: usize,
    /// The node whose kernel must run before this is read. Constants and state have none.
    pub producer: Option<usize>,
}

impl Operand {
    pub fn range(&self) -> Range<usize> {
        self.at..self.at + self.ty.width()
    }

    pub fn typed<T>(&self) -> Register<T> {
        Register { at: self.at, of: PhantomData }
    }
}

/// An index into a program's steps.
pub(super) type StepId = u32;

/// Where an output flow socket leads; `None` if it is unconnected.
pub(super) type Flow = Option<StepId>;

/// What activates an event handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trigger {
    Start,
    Tick,
    /// By index into [`Layout::events`].
    Custom(usize),
    /// By the trigger's node, and whether it is entered.
    Crossing(usize, bool),
    /// These three by the glTF node that the handler is on.
    Select(usize),
    HoverIn(usize),
    HoverOut(usize),
}

/// The handlers of one trigger. They must all show the same outputs, so they share registers.
pub(super) struct Handlers {
    pub payload: Range<usize>,
    pub event: Register<crate::value::Ref>,
    /// In the file's order.
    pub steps: Vec<StepId>,
}

pub(super) struct Variable {
    pub name: Option<String>,
    pub operand: Operand,
}

/// Named values laid end to end.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub fields: Vec<(String, ValueType)>,
    pub initial: Vec<Word>,
}

impl Record {
    pub fn with(mut self, id: &str, ty: ValueType, initial: &[Word]) -> Self {
        self.fields.push((id.to_owned(), ty));
        self.initial.extend(initial);
        self
    }

    /// Each field with its offset.
    pub fn layout(&self) -> impl Iterator<Item = (&str, ValueType, usize)> {
        self.fields.iter().scan(0, |next, (id, ty)| {
            let offset = *next;
            *next += ty.width();
            Some((id.as_str(), *ty, offset))
        })
    }
}

pub(super) struct CustomEvent {
    /// `None` for an event that is private to the graph.
    pub id: Option<String>,
    pub values: Record,
}

impl EventFormat for CustomEvent {
    fn unpack(&self, words: &[Word], recycled: Option<EventKind>) -> EventKind {
        let (mut id, mut values) =
            if let Some(EventKind::Custom { id, values }) = recycled { (id, values) } else { Default::default() };
        self.id.as_deref().unwrap_or_default().clone_into(&mut id);
        values.resize(self.values.fields.len(), (String::new(), Value::Bool(false)));
        for ((name, value), (own, ty, offset)) in values.iter_mut().zip(self.values.layout()) {
            own.clone_into(name);
            *value = Value::unpack(ty, &words[offset..]);
        }
        EventKind::Custom { id, values }
    }

    fn is_custom(&self) -> bool {
        true
    }
}

/// An operation as a graph declares it. Only an extension's has sockets here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub op: String,
    pub extension: Option<String>,
    pub inputs: BTreeMap<String, ValueType>,
    pub outputs: BTreeMap<String, ValueType>,
}

impl Signature {
    pub fn new(extension: Option<&str>, op: &str) -> Self {
        Self {
            op: op.to_owned(),
            extension: extension.map(String::from),
            inputs: BTreeMap::new(),
            outputs: BTreeMap::new(),
        }
    }
}

/// A node's output value sockets.
pub(super) type Outputs = Arc<BTreeMap<String, Operand>>;

/// What diagnostics, traces, saves and debuggers say of a node. Running it needs none of this.
#[derive(Default)]
pub(super) struct NodeInfo {
    /// The index that it has in the file.
    pub origin: usize,
    pub declaration: usize,
    pub configuration: Box<[(String, Vec<serde_json::Value>)]>,
    pub inputs: Box<[InputInfo]>,
    pub outputs: Outputs,
    pub flows: Box<[(Box<str>, StepId)]>,
    /// The registers that hold its internal state, in the order that its operation declares them.
    pub state: Vec<Range<usize>>,
    /// Whether it runs when it is activated, and not when it is read.
    pub has_steps: bool,
}

pub(super) struct InputInfo {
    pub id: Box<str>,
    pub operand: Operand,
    /// A node and its socket; `None` for a literal.
    pub source: Option<(usize, Box<str>)>,
}

pub(super) struct Layout {
    /// The graph's JSON pointer.
    pub pointer: String,
    pub object_model: &'static ObjectModel,
    pub initial_registers: Vec<Word>,
    /// The registers that carry over from one step to the next.
    pub state: Vec<Range<usize>>,
    pub handlers: BTreeMap<Trigger, Handlers>,
    pub variables: Vec<Variable>,
    pub events: Vec<Arc<CustomEvent>>,
    pub declarations: Vec<Signature>,
    pub nodes: Vec<NodeInfo>,
}

impl Layout {
    pub fn new(pointer: &str, object_model: &'static ObjectModel) -> Self {
        Self {
            pointer: pointer.to_owned(),
            object_model,
            initial_registers: Vec::new(),
            state: Vec::new(),
            handlers: BTreeMap::new(),
            variables: Vec::new(),
            events: Vec::new(),
            declarations: Vec::new(),
            nodes: Vec::new(),
        }
    }

    /// A node's operation, such as `flow/branch`.
    pub fn op(&self, node: usize) -> &str {
        &self.declarations[self.nodes[node].declaration].op
    }

    /// The JSON pointer of a node in the file.
    pub fn node_pointer(&self, node: usize) -> String {
        format!("{}/nodes/{}", self.pointer, self.nodes[node].origin)
    }
}
