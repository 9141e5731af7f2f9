//! A node's flow sockets. A flow from or to a socket that does not exist is valid, but is surely a slip.

use super::graph::{IncomingFlow, list_ids};
use super::node::{FlowSockets, NodeBuilder};
use crate::behavior::layout::{Flow, Record, StepId, Trigger};
use crate::behavior::machine::Machine;
use crate::error::{Checked, Diagnostic};

impl NodeBuilder<'_, '_> {
    pub(super) fn read_flows(&mut self) -> Checked<()> {
        for (id, object) in self.section("flows")? {
            let target = object.required_index("node", self.graph.incoming_flows.len())?;
            if target <= self.index {
                return Err(object.error("node", "a flow must lead to a later node, so that flows form no cycle"));
            }
            let socket = object.or("socket", "in")?;
            self.flows.insert(id, self.graph.step_for(target, socket));
            self.graph.incoming_flows[target].push(IncomingFlow { object, socket });
        }
        Ok(())
    }

    pub(super) fn warn_of_unconnected_flows(&mut self, incoming: &[IncomingFlow]) {
        let (op, FlowSockets { inputs, outputs }) = (&self.declaration().1.op, &self.flow_sockets);
        let mut warnings = Vec::new();
        for IncomingFlow { object, socket } in incoming.iter().filter(|flow| !inputs.contains(flow.socket)) {
            let known = list_ids(inputs.iter());
            warnings.push(object.fault(format!("leads nowhere: {op} has no input flow {socket:?}; it has {known}")));
        }
        for id in self.flows.keys().filter(|id| !outputs.contains(**id)) {
            let message =
                format!("is never taken: {op} has no output flow {id:?}; it has {}", list_ids(outputs.iter()));
            warnings.push(Diagnostic::new(self.socket_pointer("flows", id), message));
        }
        for warning in warnings {
            self.graph.report.warn(warning);
        }
    }

    pub fn flow(&mut self, id: &str) -> Flow {
        self.flow_sockets.outputs.insert(id.to_owned());
        self.flows.get(id).copied()
    }

    /// Every output flow, in the specification's socket order: by UTF-16 code units.
    pub fn ordered_flows(&mut self) -> Vec<(String, StepId)> {
        let mut flows: Vec<_> = self.flows.iter().map(|(id, step)| (id.to_string(), *step)).collect();
        flows.sort_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
        self.flow_sockets.outputs.extend(flows.iter().map(|(id, _)| id.clone()));
        flows
    }

    pub fn has_flows(&self) -> bool {
        !self.flows.is_empty() || !self.graph.incoming_flows[self.index].is_empty()
    }

    /// Runs `action`, with the inputs freshly evaluated, when the `in` flow is activated.
    pub fn on_in(&mut self, action: impl Fn(&mut Machine) -> Flow + Send + Sync + 'static) {
        self.flow_sockets.inputs.insert("in".into());
        let step = self.graph.step_for(self.index, "in");
        self.define_step(step, action);
    }

    /// Runs `action` when another input flow, such as `reset`, is activated. No input is evaluated.
    pub fn on(&mut self, socket: &str, action: impl Fn(&mut Machine) -> Flow + Send + Sync + 'static) {
        self.flow_sockets.inputs.insert(socket.to_owned());
        if let Some(&step) = self.graph.step_ids.get(&(self.index, socket.to_owned())) {
            self.graph.program.steps[step as usize].action = Some(Box::new(action));
        }
    }

    /// A step that only this node can go to, to be given its action by [`Self::define_step`].
    pub fn private_step(&mut self) -> StepId {
        self.graph.add_step(self.index, "")
    }

    pub fn define_step(&mut self, step: StepId, action: impl Fn(&mut Machine) -> Flow + Send + Sync + 'static) {
        self.graph.program.steps[step as usize].action = Some(Box::new(action));
        self.computation.steps.push(step);
    }

    /// Makes this an event handler, whose outputs are `payload` and `event`, and which activates `out`.
    pub fn handle(&mut self, trigger: Trigger, payload: &Record) {
        self.outputs = self.graph.handlers_of(trigger, payload);
        let (step, out) = (self.private_step(), self.flow("out"));
        self.define_step(step, move |_| out);
        if let Some(handlers) = self.graph.program.layout.handlers.get_mut(&trigger) {
            handlers.steps.push(step);
        }
    }
}
