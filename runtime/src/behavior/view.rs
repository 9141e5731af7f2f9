//! A running graph, as a debugger sees it.

use super::layout::NodeInfo;
use super::program::Program;
use super::run::Graph;
use crate::value::Value;

/// One instance's behavior graph, from [`Runtime::view_graph`](crate::Runtime::view_graph).
#[derive(Clone, Copy)]
pub struct GraphView<'a>(pub(crate) &'a Graph);

/// One node of a [`GraphView`].
#[derive(Clone, Copy)]
pub struct GraphNode<'a> {
    graph: &'a Graph,
    info: &'a NodeInfo,
    position: usize,
}

/// An input value socket of a [`GraphNode`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InputSocket<'a> {
    /// Its id.
    pub id: &'a str,
    /// The position of the node that feeds it, and that node's socket; `None` for a literal.
    pub source: Option<(usize, &'a str)>,
    /// The literal, or what the source gave when it was last read.
    pub value: Value,
}

/// An output flow socket of a [`GraphNode`] that leads somewhere.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowSocket<'a> {
    /// Its id.
    pub id: &'a str,
    /// The position of the node that it leads to, and that node's socket.
    pub target: (usize, &'a str),
    /// The tick in which it was last seen to run, while the graph was [watched](crate::Runtime::watch_graph).
    pub last_ran: Option<u64>,
}

impl<'a> GraphView<'a> {
    /// Every node. In this order, values come from earlier nodes and flows lead to later ones.
    pub fn nodes(self) -> impl ExactSizeIterator<Item = GraphNode<'a>> {
        let nodes = self.0.program().layout.nodes.iter().enumerate();
        nodes.map(move |(position, info)| GraphNode { graph: self.0, info, position })
    }

    /// The node at a position among [`GraphView::nodes`].
    pub fn node(self, position: usize) -> Option<GraphNode<'a>> {
        self.0.program().layout.nodes.get(position).map(|info| GraphNode { graph: self.0, info, position })
    }

    /// Each custom event's id, and its initial values by socket id. One with no id is private to the graph.
    pub fn events(self) -> impl Iterator<Item = (Option<&'a str>, Vec<(&'a str, Value)>)> {
        self.0.program().layout.events.iter().map(|event| {
            let initial = &event.values.initial;
            let values = event.values.layout().map(|(id, ty, offset)| (id, Value::unpack(ty, &initial[offset..])));
            (event.id.as_deref(), values.collect())
        })
    }
}

impl<'a> GraphNode<'a> {
    fn program(self) -> &'a Program {
        self.graph.program()
    }

    /// Its index in the file. That is its position too, unless the graph is a draft that had to be put in order.
    pub fn index_in_file(self) -> usize {
        self.info.origin
    }

    /// Its operation, such as `flow/branch`.
    pub fn operation(self) -> &'a str {
        self.program().layout.op(self.position)
    }

    /// Each configuration property, with its `value` array.
    pub fn configuration(self) -> impl Iterator<Item = (&'a str, &'a [serde_json::Value])> {
        self.info.configuration.iter().map(|(key, values)| (key.as_str(), values.as_slice()))
    }

    /// The input value sockets that the file fills.
    pub fn inputs(self) -> impl Iterator<Item = InputSocket<'a>> {
        self.info.inputs.iter().map(move |input| InputSocket {
            id: &input.id,
            source: input.source.as_ref().map(|(node, socket)| (*node, &**socket)),
            value: self.graph.value(input.operand),
        })
    }

    /// Each output value socket's id, and what it gave when it was last read.
    pub fn outputs(self) -> impl Iterator<Item = (&'a str, Value)> {
        self.info.outputs.iter().map(move |(id, operand)| (id.as_str(), self.graph.value(*operand)))
    }

    /// The output flow sockets that lead somewhere.
    pub fn flows(self) -> impl Iterator<Item = FlowSocket<'a>> {
        self.info.flows.iter().map(move |(id, step)| {
            let last_ran = self.graph.activity().and_then(|activity| {
                let from = |node| activity.flows.get(&(node, *step)).copied();
                from(Some(self.position)).max(from(None).filter(|_| &**id == "done"))
            });
            let target = &self.program().steps[*step as usize];
            FlowSocket { id, target: (target.node, &target.socket), last_ran }
        })
    }

    /// The tick in which it was last seen to run or to be read, while the graph was
    /// [watched](crate::Runtime::watch_graph).
    pub fn last_ran(self) -> Option<u64> {
        Some(self.graph.activity()?.nodes[self.position]).filter(|tick| *tick > 0)
    }
}

impl std::fmt::Debug for GraphView<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.nodes()).finish()
    }
}

impl std::fmt::Debug for GraphNode<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("GraphNode").field(&self.position).field(&self.operation()).finish()
    }
}
