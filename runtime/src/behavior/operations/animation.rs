//! Starting and stopping animations.

use super::catalog::Catalog;
use crate::animation::{self, AnimationState, Track};
use crate::behavior::builder::NodeBuilder;
use crate::behavior::layout::Register;
use crate::behavior::machine::Machine;
use crate::error::Checked;
use crate::value::{Collection, Ref};

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("animation/start", start);
    ops.operation("animation/stop", stop);
    ops.operation("animation/stopAt", stop_at);
}

/// The index of the animation that an input refers to, if it refers to one.
fn clip(machine: &mut Machine, animation: Register<Ref>) -> Option<usize> {
    let count = machine.instance.model.clips.len();
    // Finding a clip's track may look at all of them.
    machine.charge(count / 8);
    machine.get(animation).index_in(Collection::ANIMATIONS).map(|index| index as usize).filter(|index| *index < count)
}

fn start(node: &mut NodeBuilder) -> Checked<()> {
    let animation = node.input("animation")?;
    // The Khronos authoring tool leaves out an input that is infinite, and an inline value cannot be.
    let numbers = [node.input_or("startTime", 0.0)?, node.input_or("endTime", f64::MAX)?, node.input_or("speed", 1.0)?];
    let (out, err, done) = (node.flow("out"), node.flow("err"), node.flow("done"));
    node.on_in(move |machine| {
        let [start, end, speed] = numbers.map(|number| machine.get(number));
        let is_valid = start.is_finite() && !end.is_nan() && speed.is_finite() && speed > 0.0;
        let Some(clip) = clip(machine, animation).filter(|_| is_valid) else { return err };
        let Some(period) = machine.instance.model.clips[clip].as_ref().map(|clip| clip.max_time) else { return err };
        let work = animation::start_now(&mut machine.instance, Track::between(clip, period, [start, end], speed, done));
        machine.charge(work);
        out
    });
    Ok(())
}

fn stop(node: &mut NodeBuilder) -> Checked<()> {
    let (animation, out, err) = (node.input("animation")?, node.flow("out"), node.flow("err"));
    node.on_in(move |machine| {
        let Some(clip) = clip(machine, animation) else { return err };
        if let Some(player) = machine.instance.resource_mut::<AnimationState>() {
            player.stop(clip);
        }
        out
    });
    Ok(())
}

fn stop_at(node: &mut NodeBuilder) -> Checked<()> {
    let (animation, stop_time) = (node.input("animation")?, node.input::<f64>("stopTime")?);
    let (out, err, done) = (node.flow("out"), node.flow("err"), node.flow("done"));
    node.on_in(move |machine| {
        let time = machine.get(stop_time);
        let Some(clip) = clip(machine, animation).filter(|_| !time.is_nan()) else { return err };
        if let Some(track) = machine.instance.resource_mut::<AnimationState>().and_then(|player| player.track_mut(clip))
        {
            track.stop_at(time, done);
        }
        out
    });
    Ok(())
}
