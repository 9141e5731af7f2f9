//! What `variable/interpolate` and `pointer/interpolate` have in common.

use glam::DVec2;

use super::time::is_duration;
use crate::behavior::builder::NodeBuilder;
use crate::behavior::layout::{Flow, Operand, Register};
use crate::behavior::machine::{Easing, Interpolation, Machine, Target};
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
        let duration = machine.get(self.duration);
        if !is_duration(duration) || !self.value.ty.is_float() {
            return self.err;
        }
        let Some(easing) = Easing::new(machine.get(self.controls[0]), machine.get(self.controls[1])) else {
            return self.err;
        };
        let (width, began, limit) = (self.value.ty.width(), machine.now(), machine.limits().active_interpolations);
        let [mut from, mut to] = [[0; MAX_WIDTH]; 2];
        to[..width].copy_from_slice(&machine.registers[self.value.range()]);
        let running = match target {
            Target::Variable(at) => {
                from[..width].copy_from_slice(&machine.registers[at..at + width]);
                &mut machine.state.variable_interpolations
            }
            Target::Property(property) => {
                if property.read(machine.instance.as_ref(), &mut from).is_none() {
                    return self.err;
                }
                &mut machine.state.pointer_interpolations
            }
        };
        let interpolation = Interpolation { began, duration, easing, from, to, width, is_spherical, done: self.done };
        let has_started = running.start(target, interpolation, limit);
        if has_started { self.out } else { self.err }
    }
}
