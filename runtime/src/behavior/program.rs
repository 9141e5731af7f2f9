//! A compiled graph. Instances share it.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::run::Machine;
use crate::event::{EventFormat, EventKind};
use crate::property::ObjectModel;
use crate::value::{Value, ValueType, Word};

/// Where a value of a type that is known in Rust lives.
#[derive(Clone, Copy)]
pub(super) struct Register<T> {
    pub at: usize,
    of: PhantomData<T>,
}

/// Where a value of any type lives.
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

/// Computes a value node's outputs from its inputs.
pub(super) type Kernel = Box<dyn Fn(&mut Machine) + Send + Sync>;

/// Does what a flow node does when one of its input flows is activated, and says where to go on.
pub(super) type Action = Box<dyn Fn(&mut Machine) -> Flow + Send + Sync>;

/// An index into [`Program::steps`].
pub(super) type StepId = u32;

/// Where an output flow socket leads; `None` if it is unconnected.
pub(super) type Flow = Option<StepId>;

/// One input flow socket of one node.
pub(super) struct Step {
    pub node: usize,
    pub socket: Box<str>,
    /// The block that evaluates the node's inputs, if there is anything to compute.
    pub inputs: Option<usize>,
    pub cost: i64,
    /// `None` if the node has no such socket.
    pub action: Option<Action>,
}

/// Kernels that always run together, in order.
#[derive(Default)]
pub(super) struct Block {
    /// The blocks of values that other steps share too. Each runs at most once in a step.
    pub needs: Vec<usize>,
    pub kernels: Vec<Kernel>,
    pub cost: i64,
}

/// What activates an event handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trigger {
    Start,
    Tick,
    /// By index into [`Program::events`].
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
            let offset = std::mem::replace(next, *next + ty.width());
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
    fn unpack(&self, words: &[Word], spent: Option<EventKind>) -> EventKind {
        let (mut id, mut values) =
            if let Some(EventKind::Custom { id, values }) = spent { (id, values) } else { Default::default() };
        self.id.as_deref().unwrap_or_default().clone_into(&mut id);
        values.resize(self.values.fields.len(), (String::new(), Value::Bool(false)));
        for ((name, value), (own, ty, offset)) in values.iter_mut().zip(self.values.layout()) {
            own.clone_into(name);
            *value = Value::unpack(ty, &words[offset..]);
        }
        EventKind::Custom { id, values }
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

pub(crate) struct Program {
    /// The graph's JSON pointer.
    pub(super) pointer: String,
    pub(super) object_model: &'static ObjectModel,
    pub(super) initial_registers: Vec<Word>,
    /// The registers that carry over from one step to the next.
    pub(super) state: Vec<Range<usize>>,
    pub(super) steps: Vec<Step>,
    pub(super) blocks: Vec<Block>,
    pub(super) handlers: BTreeMap<Trigger, Handlers>,
    pub(super) variables: Vec<Variable>,
    pub(super) events: Vec<Arc<CustomEvent>>,
    pub(super) declarations: Vec<Signature>,
    pub(super) nodes: Vec<NodeInfo>,
}

impl Program {
    pub fn listens_for_selection_of(&self, node: usize) -> bool {
        self.handlers.contains_key(&Trigger::Select(node))
    }

    pub fn listens_for_selection(&self) -> bool {
        self.handlers.range(Trigger::Select(0)..Trigger::HoverIn(0)).next().is_some()
    }

    pub fn listens_for_hover(&self) -> bool {
        self.handlers.range(Trigger::HoverIn(0)..).next().is_some()
    }
}
