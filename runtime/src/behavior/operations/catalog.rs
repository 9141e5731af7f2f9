//! The table of operations, and the shorthands for defining pure ones.

use std::collections::HashMap;

use crate::behavior::builder::{NodeBuilder, Overload};
use crate::behavior::layout::Signature;
use crate::behavior::machine::Machine;
use crate::error::Checked;
use crate::value::{Packed, ValueType, Word};

#[derive(Default)]
pub(in crate::behavior) struct Catalog {
    core: HashMap<&'static str, Vec<Overload>>,
    extensions: Vec<(Signature, Overload)>,
}

impl Catalog {
    /// An extension's operation is found only if it is declared with exactly its sockets.
    pub fn find(&self, signature: &Signature) -> Option<&[Overload]> {
        match signature.extension {
            None => self.core.get(signature.op.as_str()).map(Vec::as_slice),
            Some(_) => self
                .extensions
                .iter()
                .find(|(known, _)| known == signature)
                .map(|(_, build)| std::slice::from_ref(build)),
        }
    }

    pub fn has_extension(&self, name: &str) -> bool {
        self.extensions.iter().any(|(signature, _)| signature.extension.as_deref() == Some(name))
    }

    pub(super) fn operation(
        &mut self,
        op: &'static str,
        build: impl Fn(&mut NodeBuilder) -> Checked<()> + Send + Sync + 'static,
    ) {
        self.core.entry(op).or_default().push(Box::new(build));
    }

    pub(super) fn extension(
        &mut self,
        signature: Signature,
        build: impl Fn(&mut NodeBuilder) -> Checked<()> + Send + Sync + 'static,
    ) {
        self.extensions.push((signature, Box::new(build)));
    }

    /// A pure function. Its Rust types give the sockets' types; several sockets make a tuple.
    pub(super) fn function<I: Sockets, O: Sockets>(
        &mut self,
        op: &'static str,
        inputs: &'static [&'static str],
        outputs: &'static [&'static str],
        function: impl Fn(I) -> O + Pure,
    ) {
        self.operation(op, move |node| apply(node, inputs, outputs, function));
    }

    /// A pure function from `a` to `value`.
    pub(super) fn unary<A: Packed, R: Packed>(&mut self, op: &'static str, function: impl Fn(A) -> R + Pure) {
        self.function(op, &["a"], &["value"], function);
    }

    /// A pure function from `a` and `b` to `value`.
    pub(super) fn binary<A: Packed, B: Packed, R: Packed>(
        &mut self,
        op: &'static str,
        function: impl Fn(A, B) -> R + Pure,
    ) {
        self.function(op, &["a", "b"], &["value"], move |(a, b)| function(a, b));
    }

    /// A function of floats that applies to each component of `a`, `b` and `c` in turn. They all
    /// have one type, any that `accepts`, and `value` has it too.
    pub(super) fn componentwise<const N: usize>(
        &mut self,
        op: &'static str,
        accepts: fn(ValueType) -> bool,
        function: impl Fn([f64; N]) -> f64 + Pure,
    ) {
        self.operation(op, move |node| {
            let (ty, inputs) = same_typed_inputs(node, accepts)?;
            let output = node.output_of("value", ty).at;
            match ty.width() {
                1 => node.compute(each_component::<1, N>(inputs, output, function)),
                2 => node.compute(each_component::<2, N>(inputs, output, function)),
                3 => node.compute(each_component::<3, N>(inputs, output, function)),
                4 => node.compute(each_component::<4, N>(inputs, output, function)),
                width => node.compute(move |machine| {
                    for lane in 0..width {
                        each_component::<1, N>(inputs.map(|at| at + lane), output + lane, function)(machine);
                    }
                }),
            }
            Ok(())
        });
    }
}

/// A closure that every node of an operation can have a copy of.
pub(super) trait Pure: Copy + Send + Sync + 'static {}

impl<T: Copy + Send + Sync + 'static> Pure for T {}

/// Makes a node compute `function`.
pub(super) fn apply<I: Sockets, O: Sockets>(
    node: &mut NodeBuilder,
    inputs: &[&str],
    outputs: &[&str],
    function: impl Fn(I) -> O + Pure,
) -> Checked<()> {
    let (mut from, mut to) = (Offsets::default(), Offsets::default());
    for ((offset, id), ty) in from.iter_mut().zip(inputs).zip(I::TYPES) {
        *offset = node.input_of(id, *ty)?.at;
    }
    for ((offset, id), ty) in to.iter_mut().zip(outputs).zip(O::TYPES) {
        *offset = node.output_of(id, *ty).at;
    }
    node.compute(move |machine| function(I::gather(machine.registers, &from)).scatter(machine.registers, &to));
    Ok(())
}

/// The type and registers of the inputs `a`, `b` and so on, which must all have one type.
pub(super) fn same_typed_inputs<const N: usize>(
    node: &mut NodeBuilder,
    accepts: fn(ValueType) -> bool,
) -> Checked<(ValueType, [usize; N])> {
    let ids = &["a", "b", "c"][..N];
    let ty = node.common_type(ids, accepts)?;
    let mut offsets = [0; N];
    for (offset, id) in offsets.iter_mut().zip(ids) {
        *offset = node.input_of(id, ty)?.at;
    }
    Ok((ty, offsets))
}

fn each_component<const WIDTH: usize, const N: usize>(
    inputs: [usize; N],
    output: usize,
    function: impl Fn([f64; N]) -> f64 + Pure,
) -> impl Fn(&mut Machine) + Pure {
    move |machine| {
        let mut arguments = [[0.0; N]; WIDTH];
        for (input, at) in inputs.into_iter().enumerate() {
            for (lane, word) in machine.registers[at..at + WIDTH].iter().enumerate() {
                arguments[lane][input] = f64::from_bits(*word);
            }
        }
        for (word, arguments) in machine.registers[output..output + WIDTH].iter_mut().zip(arguments) {
            *word = function(arguments).to_bits();
        }
    }
}

/// The first register of each socket.
type Offsets = [usize; 3];

/// One value, or a tuple of them, that lives in registers.
pub(super) trait Sockets: 'static {
    const TYPES: &[ValueType];

    fn gather(registers: &[Word], offsets: &Offsets) -> Self;
    fn scatter(self, registers: &mut [Word], offsets: &Offsets);
}

impl<T: Packed> Sockets for T {
    const TYPES: &[ValueType] = &[T::TYPE];

    #[inline]
    fn gather(registers: &[Word], offsets: &Offsets) -> Self {
        <(T,)>::gather(registers, offsets).0
    }

    #[inline]
    fn scatter(self, registers: &mut [Word], offsets: &Offsets) {
        (self,).scatter(registers, offsets);
    }
}

macro_rules! tuple_sockets {
    ($($name:ident $index:tt),*) => {
        impl<$($name: Packed),*> Sockets for ($($name,)*) {
            const TYPES: &[ValueType] = &[$($name::TYPE),*];

            #[inline]
            fn gather(registers: &[Word], offsets: &Offsets) -> Self {
                ($($name::load(&registers[offsets[$index]..offsets[$index] + $name::WIDTH]),)*)
            }

            #[inline]
            fn scatter(self, registers: &mut [Word], offsets: &Offsets) {
                $(self.$index.store(&mut registers[offsets[$index]..offsets[$index] + $name::WIDTH]);)*
            }
        }
    };
}

tuple_sockets!(A 0);
tuple_sockets!(A 0, B 1);
tuple_sockets!(A 0, B 1, C 2);
