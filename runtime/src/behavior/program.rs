//! A compiled graph: its layout and its code. Instances share it.

use super::layout::{Flow, Layout, Trigger};
use super::machine::Machine;

/// Computes a value node's outputs from its inputs.
pub(super) type Kernel = Box<dyn Fn(&mut Machine) + Send + Sync>;

/// Does what a flow node does when one of its input flows is activated, and says where to go on.
pub(super) type Action = Box<dyn Fn(&mut Machine) -> Flow + Send + Sync>;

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
    pub dependencies: Vec<usize>,
    pub kernels: Vec<Kernel>,
    pub cost: i64,
}

pub(crate) struct Program {
    pub(super) layout: Layout,
    pub(super) steps: Vec<Step>,
    pub(super) blocks: Vec<Block>,
}

impl Program {
    pub fn listens_for_selection_of(&self, node: usize) -> bool {
        self.layout.handlers.contains_key(&Trigger::Select(node))
    }

    pub fn listens_for_selection(&self) -> bool {
        self.layout.handlers.range(Trigger::Select(0)..Trigger::HoverIn(0)).next().is_some()
    }

    pub fn listens_for_hover(&self) -> bool {
        self.layout.handlers.range(Trigger::HoverIn(0)..).next().is_some()
    }
}
