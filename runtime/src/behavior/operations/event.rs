//! Lifecycle events and custom events.

use super::catalog::Catalog;
use crate::behavior::builder::NodeBuilder;
use crate::behavior::layout::{Record, Trigger};
use crate::error::Checked;
use crate::value::ValueType::Float;

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("event/onStart", |node| {
        node.handle(Trigger::Start, &Record::default());
        Ok(())
    });
    ops.operation("event/onTick", |node| {
        let nan = Float.default_words();
        node.handle(
            Trigger::Tick,
            &Record::default().with("timeSinceStart", Float, nan).with("timeSinceLastTick", Float, nan),
        );
        Ok(())
    });
    ops.operation("event/receive", |node| {
        let (index, event) = node.required_config("event", |node, index| Some((index, node.event(index)?)))?;
        node.handle(Trigger::Custom(index), &event.values);
        Ok(())
    });
    ops.operation("event/send", send);
    ops.operation("event/stopPropagation", |node| {
        let (event, is_immediate, out) =
            (node.input("event")?, node.input_or("stopImmediate", false)?, node.flow("out"));
        node.on_in(move |machine| {
            let (event, is_immediate) = (machine.get(event), machine.get(is_immediate));
            machine.state.propagation.stop(event, is_immediate);
            out
        });
        Ok(())
    });
}

fn send(node: &mut NodeBuilder) -> Checked<()> {
    let (index, event) = node.required_config("event", |node, index| Some((index, node.event(index)?)))?;
    let mut values = Vec::new();
    for (id, ty, offset) in event.values.layout() {
        let initial = &event.values.initial[offset..offset + ty.width()];
        values.extend(node.input_of_or(id, ty, initial)?.range());
    }
    let (this, out) = (node.index(), node.flow("out"));
    node.add_cost(values.len());
    node.on_in(move |machine| {
        if event.id.is_some() {
            machine.services.outbox.push_packed(
                machine.instance.id,
                &event,
                values.iter().map(|at| machine.registers[*at]),
            );
        }
        machine.send(this, index, &values);
        out
    });
    Ok(())
}
