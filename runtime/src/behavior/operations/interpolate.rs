//! What `variable/interpolate` and `pointer/interpolate` have in common.

use glam::DVec2;

use super::time::is_duration;
use crate::behavior::compile::NodeBuilder;
use crate::behavior::program::{Flow, Operand, Register};
use crate::behavior::run::{Easing, Interpolation, Machine, Target};
use crate::error::Checked;
use crate::value::{MAX_WIDTH, ValueType};

pub(super) const SOCKETS: [&str; 4] = ["value", "duration", "p1", "p2"];

pub(super) struct Interpolator {
    value: Operand,
    duration: Register<f64>,
    controls: [Register<DVec2>; 2],
    out: Flow,
    pub err: Flow,
    done: Flow,
}

impl Interpolator {
    pub fn new(node: &mut NodeBuilder, ty: ValueType) -> Checked<Self> {
        if matches!(ty, ValueType::Bool | ValueType::Int) {
            return Err(node.fault(format!("cannot interpolate a value of type {ty}")));
        }
        node.add_cost(MAX_WIDTH);
        Ok(Self {
            value: node.input_of("value", ty)?,
            duration: node.input("duration")?,
            controls: [node.input_or("p1", DVec2::ZERO)?, node.input_or("p2", DVec2::ONE)?],
            out: node.flow("out"),
            err: node.flow("err"),
            done: node.flow("done"),
        })
    }

    /// Starts moving `target` from where it is now, and says which flow follows.
    pub fn start(&self, machine: &mut Machine, target: Target, is_spherical: bool) -> Flow {
        self.try_start(machine, target, is_spherical).map_or(self.err, |()| self.out)
    }

    fn try_start(&self, machine: &mut Machine, target: Target, is_spherical: bool) -> Option<()> {
        let duration =
            Some(machine.get(self.duration)).filter(|seconds| is_duration(*seconds) && self.value.ty.is_float())?;
        let easing = Easing::new(machine.get(self.controls[0]), machine.get(self.controls[1]))?;
        let (width, began, limit) = (self.value.ty.width(), machine.now(), machine.limits().active_interpolations);
        let [mut from, mut to] = [[0; MAX_WIDTH]; 2];
        to[..width].copy_from_slice(&machine.registers[self.value.range()]);
        let running = match target {
            Target::Variable(at) => {
                from[..width].copy_from_slice(&machine.registers[at..at + width]);
                &mut machine.state.variable_interpolations
            }
            Target::Property(property) => {
                property.read(machine.instance.as_ref(), &mut from)?;
                &mut machine.state.pointer_interpolations
            }
        };
        running.start(
            target,
            Interpolation { began, duration, easing, from, to, width, is_spherical, done: self.done },
            limit,
        )
    }
}
