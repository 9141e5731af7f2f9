//! Throttles and delays.

use super::catalog::Catalog;
use crate::behavior::builder::NodeBuilder;
use crate::error::Checked;
use crate::math::TIME_SLACK;
use crate::value::Ref;

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("flow/throttle", throttle);
    ops.operation("flow/setDelay", set_delay);
    ops.operation("flow/cancelDelay", cancel_delay);
}

pub(super) fn is_duration(seconds: f64) -> bool {
    seconds.is_finite() && seconds >= 0.0
}

fn throttle(node: &mut NodeBuilder) -> Checked<()> {
    let duration = node.input("duration")?;
    let remaining = node.state(Some("lastRemainingTime"), f64::NAN);
    let last_passed = node.state(None, 0.0);
    let (out, err) = (node.flow("out"), node.flow("err"));
    node.on_in(move |machine| {
        let duration = machine.get(duration);
        if !is_duration(duration) {
            return err;
        }
        let left = duration - (machine.now() - machine.get(last_passed));
        if left > TIME_SLACK && !machine.get(remaining).is_nan() {
            machine.set(remaining, left);
            return None;
        }
        machine.set(last_passed, machine.now());
        machine.set(remaining, 0.0);
        out
    });
    node.on("reset", move |machine| {
        machine.set(remaining, f64::NAN);
        None
    });
    Ok(())
}

fn set_delay(node: &mut NodeBuilder) -> Checked<()> {
    let duration = node.input("duration")?;
    let last_delay = node.state(Some("lastDelay"), Ref::NULL);
    let (this, out, err, done) = (node.index(), node.flow("out"), node.flow("err"), node.flow("done"));
    node.on_in(move |machine| {
        let duration = machine.get(duration);
        if !is_duration(duration) || machine.state.delays.pending() >= machine.limits().active_delays {
            return err;
        }
        let due = machine.now() + duration;
        let delay = machine.state.delays.schedule(this, due, done);
        machine.set(last_delay, delay);
        out
    });
    node.on("cancel", move |machine| {
        machine.set(last_delay, Ref::NULL);
        let work = machine.state.delays.cancel_all(this);
        machine.charge(work);
        None
    });
    Ok(())
}

fn cancel_delay(node: &mut NodeBuilder) -> Checked<()> {
    let (delay, out) = (node.input("delay")?, node.flow("out"));
    node.on_in(move |machine| {
        let delay = machine.get(delay);
        machine.state.delays.cancel(delay);
        out
    });
    Ok(())
}
