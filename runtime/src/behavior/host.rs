//! Operations that a host adds to the ones of the specification.

use std::collections::BTreeMap;

use hecs::World;

use super::pointers::read_pointer;
use super::program::{Operand, Signature};
use super::run::{Interpolations, Machine, Target};
use crate::error::Error;
use crate::key::Key;
use crate::property::ObjectModel;
use crate::scene::{Instance, InstanceMut};
use crate::value::{FromValue, Value, ValueType, Word};

type Body = Box<dyn FnMut(&mut Call) -> Result<&'static str, Error> + Send + Sync>;

/// A graph operation of your own, for [`Runtime::register_operation`](crate::Runtime::register_operation).
///
/// It serves the nodes whose declaration has the same extension, name and sockets. Any other
/// declaration stays a no-op, as the specification says. If its body returns an error, such as
/// [`Error::Host`], the graph that called it is halted.
///
/// ```
/// use gltf_runtime::{Operation, Runtime, ValueType};
///
/// let hypot = Operation::function("ACME_math", "math/hypot", |call| {
///     let (a, b): (f64, f64) = (call.input("a")?, call.input("b")?);
///     call.set_output("value", a.hypot(b))
/// })
/// .input("a", ValueType::Float)
/// .input("b", ValueType::Float)
/// .output("value", ValueType::Float);
///
/// Runtime::new().register_operation(hypot);
/// ```
pub struct Operation {
    signature: Signature,
    is_action: bool,
    body: Body,
}

impl Operation {
    /// An operation without flows. `body` runs once in each flow step that reads its outputs.
    pub fn function(
        extension: &str,
        op: &str,
        mut body: impl FnMut(&mut Call) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self { is_action: false, ..Self::action(extension, op, move |call| body(call).map(|()| "")) }
    }

    /// An operation with an `in` flow. `body` returns the id of the output flow to activate, such as
    /// `"out"` or `"err"`. Its outputs keep their values until it sets them again.
    pub fn action(
        extension: &str,
        op: &str,
        body: impl FnMut(&mut Call) -> Result<&'static str, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { signature: Signature::new(Some(extension), op), is_action: true, body: Box::new(body) }
    }

    /// Adds an input value socket.
    pub fn input(mut self, id: &str, ty: ValueType) -> Self {
        self.signature.inputs.insert(id.to_owned(), ty);
        self
    }

    /// Adds an output value socket.
    pub fn output(mut self, id: &str, ty: ValueType) -> Self {
        self.signature.outputs.insert(id.to_owned(), ty);
        self
    }
}

impl std::fmt::Debug for Operation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.signature.fmt(f)
    }
}

#[derive(Default)]
pub(crate) struct HostOperations(Vec<Operation>);

impl HostOperations {
    pub fn register(&mut self, operation: Operation) {
        self.0.retain(|known| known.signature != operation.signature);
        self.0.push(operation);
    }

    pub(super) fn find(&self, signature: &Signature) -> Option<usize> {
        self.0.iter().position(|operation| operation.signature == *signature)
    }
}

/// One node that uses an extension's operation.
pub(super) struct Site {
    pub node: usize,
    pub declaration: usize,
    pub is_action: bool,
    pub inputs: Vec<(String, Operand)>,
    pub outputs: Vec<(String, Operand)>,
    pub configuration: BTreeMap<String, Vec<serde_json::Value>>,
}

impl Site {
    /// Runs the host's operation, if it has one for this node, and returns the flow that it chose.
    pub fn call(&self, machine: &mut Machine) -> Option<&'static str> {
        // A block runs to its end even if one of its kernels halts the graph.
        if machine.has_halted() {
            return None;
        }
        let operation = &mut machine.services.operations.0[machine.caches.host_operations[self.declaration]?];
        if operation.is_action != self.is_action {
            return None;
        }
        let (instance, object_model) = (machine.instance.reborrow(), machine.program.object_model);
        let (registers, interpolations) = (&mut *machine.registers, &mut machine.state.pointer_interpolations);
        let outcome = (operation.body)(&mut Call { site: self, registers, instance, object_model, interpolations });
        outcome.inspect_err(|error| machine.halt(self.node, &error.to_string())).ok()
    }
}

/// What an [`Operation`]'s body works with: its node's sockets, and the instance that runs it.
pub struct Call<'a> {
    site: &'a Site,
    registers: &'a mut [Word],
    instance: InstanceMut<'a>,
    object_model: &'static ObjectModel,
    interpolations: &'a mut Interpolations,
}

impl Call<'_> {
    /// The value of an input socket.
    pub fn input<T: FromValue>(&self, id: &str) -> Result<T, Error> {
        let operand = socket("input", &self.site.inputs, id)?;
        Value::unpack(operand.ty, &self.registers[operand.range()]).into_host(id)
    }

    /// Sets an output socket.
    pub fn set_output(&mut self, id: &str, value: impl Into<Value>) -> Result<(), Error> {
        let (operand, value) = (socket("output", &self.site.outputs, id)?, value.into());
        value.pack(operand.ty, &mut self.registers[operand.range()]).ok_or_else(|| value.wrong_type(id, operand.ty))
    }

    /// A configuration property's `value` array, as the file has it; empty if it is absent.
    pub fn configuration(&self, key: &str) -> &[serde_json::Value] {
        self.site.configuration.get(key).map_or(&[], Vec::as_slice)
    }

    /// The instance whose graph is running.
    pub fn instance(&self) -> Instance {
        self.instance.id
    }

    /// The world, with your own components. Global transforms are as of the start of the tick.
    pub fn world(&self) -> &World {
        self.instance.world
    }

    /// Reads one of this instance's properties, as [`Runtime::get`](crate::Runtime::get) does.
    pub fn get<T: FromValue>(&self, pointer: &str) -> Result<T, Error> {
        read_pointer(self.object_model, self.instance.as_ref(), pointer)?.into_host(pointer)
    }

    /// Writes one of this instance's properties, as [`Runtime::set`](crate::Runtime::set) does.
    pub fn set(&mut self, pointer: &str, value: impl Into<Value>) -> Result<(), Error> {
        let release = |property| self.interpolations.cancel(Target::Property(property));
        self.object_model.set(&mut self.instance, pointer, &value.into(), release)
    }
}

fn socket(kind: &'static str, sockets: &[(String, Operand)], id: &str) -> Result<Operand, Error> {
    let index = match sockets.iter().position(|(known, _)| known == id) {
        Some(index) => index,
        None => Key::from(id).find(kind, sockets.iter().map(|(known, _)| Some(known.as_str())))?,
    };
    Ok(sockets[index].1)
}
