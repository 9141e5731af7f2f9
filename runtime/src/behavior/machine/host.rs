//! Operations that a host adds to the ones of the specification.

use std::collections::BTreeMap;

use hecs::World;

use super::interpolations::{Interpolations, Target};
use crate::behavior::layout::{Operand, Signature};
use crate::behavior::pointers::read_pointer;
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
    #[must_use]
    pub fn input(mut self, id: &str, ty: ValueType) -> Self {
        self.signature.inputs.insert(id.to_owned(), ty);
        self
    }

    /// Adds an output value socket.
    #[must_use]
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
pub(in crate::behavior) struct HostOperations(Vec<Operation>);

impl HostOperations {
    pub fn register(&mut self, operation: Operation) {
        self.0.retain(|known| known.signature != operation.signature);
        self.0.push(operation);
    }

    /// An operation's body, unless the node is wired as the other kind, action or function.
    pub(super) fn body(&mut self, index: usize, is_action: bool) -> Option<&mut Body> {
        let operation = &mut self.0[index];
        (operation.is_action == is_action).then_some(&mut operation.body)
    }

    pub fn find(&self, signature: &Signature) -> Option<usize> {
        self.0.iter().position(|operation| operation.signature == *signature)
    }
}

/// One node that uses an extension's operation.
pub(in crate::behavior) struct CallSite {
    pub node: usize,
    pub declaration: usize,
    pub is_action: bool,
    pub inputs: Vec<(String, Operand)>,
    pub outputs: Vec<(String, Operand)>,
    pub configuration: BTreeMap<String, Vec<serde_json::Value>>,
}

/// What an [`Operation`]'s body works with: its node's sockets, and the instance that runs it.
pub struct Call<'a> {
    pub(super) site: &'a CallSite,
    pub(super) registers: &'a mut [Word],
    pub(super) instance: InstanceMut<'a>,
    pub(super) object_model: &'static ObjectModel,
    pub(super) interpolations: &'a mut Interpolations,
}

impl Call<'_> {
    /// The value of an input socket.
    ///
    /// # Errors
    /// If there is no such socket, or its value is not a `T`.
    pub fn input<T: FromValue>(&self, id: &str) -> Result<T, Error> {
        let operand = socket("input", &self.site.inputs, id)?;
        Value::unpack(operand.ty, &self.registers[operand.range()]).into_host(id)
    }

    /// Sets an output socket.
    ///
    /// # Errors
    /// If there is no such socket, or the value is not of its type.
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
    ///
    /// # Errors
    /// If the instance has no such property, or its value is not a `T`.
    pub fn get<T: FromValue>(&self, pointer: &str) -> Result<T, Error> {
        read_pointer(self.object_model, self.instance.as_ref(), pointer)?.into_host(pointer)
    }

    /// Writes one of this instance's properties, as [`Runtime::set`](crate::Runtime::set) does.
    ///
    /// # Errors
    /// If the instance has no such property, or it is read-only or of another type.
    pub fn set(&mut self, pointer: &str, value: impl Into<Value>) -> Result<(), Error> {
        let cancel_interpolation = |property| self.interpolations.cancel(Target::Property(property));
        self.object_model.set(&mut self.instance, pointer, &value.into(), cancel_interpolation)
    }
}

fn socket(kind: &'static str, sockets: &[(String, Operand)], id: &str) -> Result<Operand, Error> {
    let index = match sockets.iter().position(|(known, _)| known == id) {
        Some(index) => index,
        None => Key::from(id).find(kind, sockets.iter().map(|(known, _)| Some(known.as_str())))?,
    };
    Ok(sockets[index].1)
}
