//! Decides where each value node's kernel runs.
//!
//! A kernel that only one flow node needs, by however many paths, joins that node's block. One that
//! several need starts a block of its own, which runs at most once in a step. So every kernel stands
//! in the program once, and runs at most once per step: code and time stay linear in the graph.

use crate::behavior::program::{Block, Kernel, Step, StepId};

/// What one node asks for.
#[derive(Default)]
pub(super) struct Computation {
    /// The value nodes that it reads. All are earlier.
    pub sources: Vec<usize>,
    /// A value node has this.
    pub kernel: Option<Kernel>,
    /// An output, and a kernel that computes all the others.
    pub shortcut: Option<(&'static str, Kernel)>,
    /// A flow node has these: the steps that evaluate its inputs.
    pub steps: Vec<StepId>,
    pub extra_cost: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Readers {
    None,
    /// All are in this block.
    Within(usize),
    Several,
}

pub(super) fn into_blocks(nodes: Vec<Computation>, steps: &mut [Step]) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut readers = vec![Readers::None; nodes.len()];
    let mut homes = vec![None; nodes.len()];
    // Backwards, so that all of a node's readers have found their blocks before it looks for its own.
    for (index, node) in nodes.iter().enumerate().rev() {
        let evaluates_inputs = !node.steps.is_empty() && !node.sources.is_empty();
        let home = match readers[index] {
            Readers::Within(block) => block,
            Readers::None if !evaluates_inputs => continue,
            _ => {
                blocks.push(Block::default());
                blocks.len() - 1
            }
        };
        homes[index] = Some(home);
        for &source in &node.sources {
            let is_local = [Readers::None, Readers::Within(home)].contains(&readers[source]);
            readers[source] = if is_local { Readers::Within(home) } else { Readers::Several };
        }
    }

    for (node, home) in nodes.into_iter().zip(&homes) {
        for step in node.steps {
            let step = &mut steps[step as usize];
            step.inputs = *home;
            step.cost += node.extra_cost;
        }
        let Some(block) = home.map(|home| &mut blocks[home]) else { continue };
        block
            .needs
            .extend(node.sources.iter().filter_map(|source| homes[*source]).filter(|needed| Some(*needed) != *home));
        if let Some(kernel) = node.shortcut.map(|(_, kernel)| kernel).or(node.kernel) {
            block.kernels.push(kernel);
            block.cost += 1 + node.extra_cost;
        }
    }
    for block in &mut blocks {
        block.needs.sort_unstable_by(|a, b| b.cmp(a));
        block.needs.dedup();
        block.cost += block.needs.len() as i64;
    }
    blocks
}
