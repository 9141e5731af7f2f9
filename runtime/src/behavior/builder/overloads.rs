//! Takes a node from its JSON to its place in the program, by the overload of its operation that fits.

use std::sync::Arc;

use indexmap::IndexMap;

use super::edits::NodeEdit;
use super::graph::{Computation, GraphBuilder, non_empty};
use super::node::{FlowSockets, Mend, NodeBuilder};
use crate::behavior::layout::Outputs;
use crate::document::Object;
use crate::error::Checked;

/// Compiles a node, or says why it cannot. Only a value operation may have several, which are tried on the same node.
pub(in crate::behavior) type Overload = Box<dyn Fn(&mut NodeBuilder) -> Checked<()> + Send + Sync>;

/// How the nodes of one declaration are compiled.
#[derive(Clone, Copy)]
pub(in crate::behavior) enum Definition {
    BuiltIn(&'static [Overload]),
    /// An operation that only a host may know.
    Host(fn(&mut NodeBuilder) -> Checked<()>),
}

impl<'c, 'a> NodeBuilder<'c, 'a> {
    /// Reads a node, by the rules that hold for every operation.
    pub fn open(graph: &'c mut GraphBuilder<'a>, object: Object<'a>, index: usize) -> Checked<Self> {
        let mut node = Self {
            may_mend: !graph.report.is_strict(),
            graph,
            object,
            index,
            configuration: IndexMap::new(),
            inputs: IndexMap::new(),
            flows: IndexMap::new(),
            flow_sockets: FlowSockets::default(),
            outputs: Outputs::default(),
            computation: Computation::default(),
            mends: Vec::new(),
        };
        for (key, property) in node.section("configuration")? {
            node.configuration.insert(key, non_empty(&property, "value")?.required("value")?);
        }
        node.read_inputs()?;
        node.read_flows()?;
        Ok(node)
    }

    /// Compiles the node by the overload that suits it.
    pub fn build(mut self, definition: Definition) -> Checked<()> {
        match definition {
            Definition::Host(build) => build(&mut self)?,
            Definition::BuiltIn([only]) => only(&mut self)?,
            Definition::BuiltIn(overloads) => self.build_overloaded(overloads)?,
        }
        for Mend { edit, breach } in std::mem::take(&mut self.mends) {
            if let Some((fault, outcome)) = breach {
                self.graph.breach(fault, &outcome)?;
            }
            self.graph.edits.add(self.index, edit);
        }
        // A declaration does not list flows, so those of a host's operation are not known.
        let incoming = std::mem::take(&mut self.graph.incoming_flows[self.index]);
        if matches!(definition, Definition::BuiltIn(_)) {
            self.warn_of_unconnected_flows(&incoming);
        }
        self.warn_of_unused_inputs();

        if self.computation.kernel.is_some() {
            for output in Arc::make_mut(&mut self.outputs).values_mut() {
                output.producer = Some(self.index);
            }
        }
        let configuration = self.whole_config().into_iter().collect();
        let info = &mut self.graph.program.layout.nodes[self.index];
        info.flows = self.flows.iter().map(|(id, step)| ((*id).into(), *step)).collect();
        (info.configuration, info.outputs) = (configuration, self.outputs);
        info.has_steps = !self.computation.steps.is_empty();
        self.graph.computations.push(self.computation);
        Ok(())
    }

    /// Takes the first overload that fits as the node stands, or else the one that needs the least mending.
    fn build_overloaded(&mut self, overloads: &[Overload]) -> Checked<()> {
        self.may_mend = false;
        for overload in overloads {
            if self.try_overload(overload).is_ok() {
                return Ok(());
            }
        }
        self.may_mend = !self.graph.report.is_strict();
        let is_lossy = |mend: &&Mend| matches!(mend.edit, NodeEdit::ConvertInput(_, it) if it.loses_precision());
        let mut candidates = Vec::new();
        for overload in overloads {
            if self.try_overload(overload).is_ok() {
                candidates.push(((self.mends.iter().filter(is_lossy).count(), self.mends.len()), overload));
            }
        }
        match candidates.into_iter().min_by_key(|(cost, _)| *cost) {
            Some((_, overload)) => self.try_overload(overload),
            None => Err(self.fault(format!("does not take the inputs ({})", self.describe_inputs()))),
        }
    }

    fn try_overload(&mut self, overload: &Overload) -> Checked<()> {
        self.computation = Computation::default();
        self.mends.clear();
        Arc::make_mut(&mut self.outputs).clear();
        overload(self)
    }
}
