//! Compiles each node by its operation's definition, and skips those that are at fault.

use crate::behavior::builder::{Definition, GraphBuilder, NodeBuilder};
use crate::behavior::layout::{NodeInfo, Signature};
use crate::behavior::operations::{self, catalog};
use crate::document::Object;
use crate::error::Checked;

/// An edit may cost far more than the text that called for it, as when many nodes lack all of an event's values.
const MAX_EDITS: usize = 100_000;

fn definition_of(signature: &Signature) -> Definition {
    catalog().find(signature).map_or(Definition::Host(operations::host::build), Definition::BuiltIn)
}

impl<'a> GraphBuilder<'a> {
    /// `origins` tells where each node stood in the file, if upgrading or mending moved them.
    pub(super) fn compile_nodes(&mut self, graph: &Object<'a>, origins: Option<&[usize]>) -> Checked<()> {
        let nodes = self.array(graph, "nodes")?;
        if !nodes.is_empty() && self.program.layout.declarations.is_empty() {
            nodes[0].required_index("declaration", 0)?;
        }
        self.reserve_nodes(nodes.len());
        let definitions: Vec<_> = self.program.layout.declarations.iter().map(definition_of).collect();
        let mut rejection = None;
        for (index, node) in nodes.into_iter().enumerate() {
            self.report.tracker.check()?;
            let origin = origins.map_or(index, |origins| origins[index]);
            let node = node.relocated(format!("{}/nodes/{origin}", graph.pointer()));
            self.program.layout.nodes.push(NodeInfo { origin, ..NodeInfo::default() });
            match self.compile_node(node, index, &definitions) {
                Ok(()) => {}
                Err(fault) if !self.report.is_thorough() => return Err(fault),
                Err(fault) => {
                    self.skip(index);
                    if let Some(earlier) = rejection.replace(fault) {
                        self.report.warn_or_fail(earlier)?;
                    }
                }
            }
            if self.edits.len() > MAX_EDITS {
                return Err(graph.fault(format!("mending it would take more than {MAX_EDITS} changes")));
            }
        }
        let count = self.program.layout.nodes.len();
        if count > 0 && (0..count).all(|node| self.edits.skips(node)) && !self.report.is_thorough() {
            rejection = self.edits.first_breach.take().map(|(fault, _)| fault);
        }
        rejection.map_or(Ok(()), Err)
    }

    /// Whatever an operation finds wrong costs only its node. Outside strict loading, the only error is a cycle.
    fn compile_node(&mut self, object: Object<'a>, index: usize, definitions: &[Definition]) -> Checked<()> {
        const SKIPPED: &str = "the node is skipped";
        let declaration = match object.required_index("declaration", definitions.len()) {
            Ok(declaration) => declaration,
            Err(fault) => {
                self.skip(index);
                return self.breach(fault, SKIPPED);
            }
        };
        self.program.layout.nodes[index].declaration = declaration;
        let is_undeclared = self.edits.removes_declaration(declaration);
        let node = NodeBuilder::open(self, object, index)?;
        // A fault that was reported at the node's declaration or at its source is not reported again.
        let is_reported = node.has_lost_input();
        if is_undeclared {
            self.skip(index);
        } else if let Err(fault) = node.build(definitions[declaration]) {
            self.skip(index);
            if !is_reported {
                self.breach(fault, SKIPPED)?;
            }
        }
        Ok(())
    }
}
