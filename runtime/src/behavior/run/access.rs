//! A host's access to a graph's variables and events, between ticks.

use super::graph::Graph;
use crate::behavior::layout::{Operand, Trigger};
use crate::behavior::machine::{Input, Target};
use crate::error::Error;
use crate::key::Key;
use crate::value::Value;

impl Graph {
    pub fn variables(&self) -> impl ExactSizeIterator<Item = (Option<&str>, Value)> {
        self.program.layout.variables.iter().map(|variable| (variable.name.as_deref(), self.value(variable.operand)))
    }

    pub(in crate::behavior) fn value(&self, operand: Operand) -> Value {
        Value::unpack(operand.ty, &self.registers[operand.range()])
    }

    fn find_variable(&self, key: &Key) -> Result<Operand, Error> {
        let variables = &self.program.layout.variables;
        Ok(variables[key.find("variable", variables.iter().map(|variable| variable.name.as_deref()))?].operand)
    }

    pub fn variable(&self, key: &Key) -> Result<Value, Error> {
        Ok(self.value(self.find_variable(key)?))
    }

    pub fn set_variable(&mut self, key: &Key, value: &Value) -> Result<(), Error> {
        let variable = self.find_variable(key)?;
        let stored = value.pack(variable.ty, &mut self.registers[variable.range()]);
        stored.ok_or_else(|| value.wrong_type(format!("the variable {key}"), variable.ty))?;
        self.state.variable_interpolations.cancel(Target::Variable(variable.at));
        Ok(())
    }

    /// Cancels an interpolation of a property that the host has written, as `pointer/set` would.
    pub fn cancel_interpolation(&mut self, property: crate::property::Property) {
        self.state.pointer_interpolations.cancel(Target::Property(property));
    }

    pub fn event_index(&self, id: &str) -> Result<usize, Error> {
        Key::from(id).find("event", self.program.layout.events.iter().map(|event| event.id.as_deref()))
    }

    /// Queues a custom event. Values that are not given have their initial ones.
    pub fn send(&mut self, id: &str, values: &[(&str, Value)], limit: usize) -> Result<(), Error> {
        let event = self.event_index(id)?;
        let record = &self.program.layout.events[event].values;
        let layout: Vec<_> = record.layout().collect();
        let mut words = record.initial.clone();
        for (socket, value) in values {
            let (_, ty, offset) =
                layout[Key::from(*socket).find("event value", layout.iter().map(|(id, ..)| Some(*id)))?];
            value
                .pack(ty, &mut words[offset..])
                .ok_or_else(|| value.wrong_type(format!("the event value {socket:?}"), ty))?;
        }
        if self.halt().is_some() || !self.program.layout.handlers.contains_key(&Trigger::Custom(event)) {
            return Ok(());
        }
        let was_queued = self.state.enqueue(event, words, limit);
        if was_queued { Ok(()) } else { Err(Error::TooManyEvents) }
    }

    pub fn push_input(&mut self, input: Input) {
        if self.halt().is_none() {
            self.state.inputs.push_back(input);
        }
    }
}
