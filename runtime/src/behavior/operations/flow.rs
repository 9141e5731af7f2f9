//! Control flow that does not involve time.

use super::catalog::Catalog;
use super::selection::cases;
use crate::behavior::builder::NodeBuilder;
use crate::behavior::machine::Machine;
use crate::error::Checked;
use crate::value::ValueType;

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("flow/sequence", sequence);
    ops.operation("flow/branch", branch);
    ops.operation("flow/switch", switch);
    ops.operation("flow/while", while_loop);
    ops.operation("flow/for", for_loop);
    ops.operation("flow/doN", do_n);
    ops.operation("flow/multiGate", multi_gate);
    ops.operation("flow/waitAll", wait_all);
}

fn sequence(node: &mut NodeBuilder) -> Checked<()> {
    let last_to_first: Vec<_> = node.ordered_flows().into_iter().rev().map(|(_, step)| step).collect();
    node.on_in(move |machine| {
        for &step in &last_to_first {
            machine.then(step);
        }
        None
    });
    Ok(())
}

fn branch(node: &mut NodeBuilder) -> Checked<()> {
    let condition = node.input_or("condition", false)?;
    let (if_true, if_false) = (node.flow("true"), node.flow("false"));
    node.on_in(move |machine| if machine.get(condition) { if_true } else { if_false });
    Ok(())
}

fn switch(node: &mut NodeBuilder) -> Checked<()> {
    let selection = node.input::<i32>("selection")?;
    let cases = cases(node);
    let flows: Vec<_> = cases.iter().map(|case| node.flow(&case.to_string())).collect();
    let default = node.flow("default");
    node.on_in(move |machine| cases.binary_search(&machine.get(selection)).map_or(default, |index| flows[index]));
    Ok(())
}

fn while_loop(node: &mut NodeBuilder) -> Checked<()> {
    let condition = node.input_or("condition", false)?;
    let (body, completed, again) = (node.flow("loopBody"), node.flow("completed"), node.private_step());
    let test = move |machine: &mut Machine| {
        if !machine.get::<bool>(condition) {
            return completed;
        }
        machine.then(again);
        body
    };
    node.on_in(test);
    node.define_step(again, test);
    Ok(())
}

fn for_loop(node: &mut NodeBuilder) -> Checked<()> {
    let (start, end) = (node.input_or("startIndex", 0)?, node.input_or("endIndex", 0)?);
    let initial = node.config_or(node.config("initialIndex"), 0);
    let index = node.state(Some("index"), initial);
    let (body, completed, again) = (node.flow("loopBody"), node.flow("completed"), node.private_step());
    let go_to = move |machine: &mut Machine, next: i32| {
        machine.set(index, next);
        if next >= machine.get(end) {
            return completed;
        }
        machine.then(again);
        body
    };
    node.on_in(move |machine| go_to(machine, machine.get(start)));
    node.define_step(again, move |machine| go_to(machine, machine.get(index).wrapping_add(1)));
    Ok(())
}

fn do_n(node: &mut NodeBuilder) -> Checked<()> {
    let (n, out) = (node.input::<i32>("n")?, node.flow("out"));
    let count = node.state(Some("currentCount"), 0);
    node.on_in(move |machine| {
        let done = machine.get(count);
        if done >= machine.get(n) {
            return None;
        }
        machine.set(count, done + 1);
        out
    });
    node.on("reset", move |machine| {
        machine.set(count, 0);
        None
    });
    Ok(())
}

fn multi_gate(node: &mut NodeBuilder) -> Checked<()> {
    let (is_random, is_loop): (bool, bool) =
        node.config_or(node.config("isRandom").zip(node.config("isLoop")), (false, false));
    let gates: Vec<_> = node.ordered_flows().into_iter().map(|(_, step)| step).collect();
    let last_index = node.state(Some("lastIndex"), -1);
    // A permutation of the output flows, of which the first `used` have been taken.
    // A random gate makes one step of a Fisher-Yates shuffle at each activation.
    let (used, count) = (node.state(None, 0), gates.len());
    let permutation = node.state_words(ValueType::FloatArray, &(0..count as u64).collect::<Vec<_>>()).at;
    node.on_in(move |machine| {
        let taken = machine.get(used) as usize;
        let taken = if taken == count && is_loop { 0 } else { taken };
        if taken >= count {
            return None;
        }
        if is_random {
            let offset = (machine.state.random.unit() * (count - taken) as f64) as usize;
            machine.registers.swap(permutation + taken, permutation + taken + offset);
        }
        let gate = machine.registers[permutation + taken] as usize;
        machine.set(used, taken as i32 + 1);
        machine.set(last_index, gate as i32);
        gates.get(gate).copied()
    });
    node.on("reset", move |machine| {
        machine.set(used, 0);
        machine.set(last_index, -1);
        None
    });
    Ok(())
}

fn wait_all(node: &mut NodeBuilder) -> Checked<()> {
    let count = node.config_or(node.config("inputFlows").filter(|count| (0..=64).contains(count)), 0);
    let remaining = node.state(Some("remainingInputs"), count);
    // One bit for each input flow.
    let arrived = node.state_words(ValueType::Int, &[0]).at;
    let (out, completed) = (node.flow("out"), node.flow("completed"));
    for input in 0..count {
        node.on(&input.to_string(), move |machine| {
            machine.registers[arrived] |= 1 << input;
            let missing = count - machine.registers[arrived].count_ones() as i32;
            machine.set(remaining, missing);
            if missing == 0 { completed } else { out }
        });
    }
    node.on("reset", move |machine| {
        machine.registers[arrived] = 0;
        machine.set(remaining, count);
        None
    });
    Ok(())
}
