//! Decides where each value node's kernel runs.
//!
//! A kernel that only one flow node needs, by however many paths, joins that node's block. One that
//! several need starts a block of its own, which runs at most once in a step. So every kernel stands
//! in the program once, and runs at most once per step: code and time stay linear in the graph.

use crate::behavior::builder::Computation;
use crate::behavior::program::{Block, Step};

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
    let mut block_of = vec![None; nodes.len()];
    // Backwards, so that all of a node's readers have found their blocks before it looks for its own.
    for (index, node) in nodes.iter().enumerate().rev() {
        let evaluates_inputs = !node.steps.is_empty() && !node.sources.is_empty();
        let own_block = match readers[index] {
            Readers::Within(block) => block,
            Readers::None if !evaluates_inputs => continue,
            _ => {
                blocks.push(Block::default());
                blocks.len() - 1
            }
        };
        block_of[index] = Some(own_block);
        for &source in &node.sources {
            let is_local = [Readers::None, Readers::Within(own_block)].contains(&readers[source]);
            readers[source] = if is_local { Readers::Within(own_block) } else { Readers::Several };
        }
    }

    for (node, own_block) in nodes.into_iter().zip(&block_of) {
        for step in node.steps {
            let step = &mut steps[step as usize];
            step.inputs = *own_block;
            step.cost += node.extra_cost;
        }
        let Some(block) = own_block.map(|own_block| &mut blocks[own_block]) else { continue };
        block.dependencies.extend(
            node.sources.iter().filter_map(|source| block_of[*source]).filter(|needed| Some(*needed) != *own_block),
        );
        if let Some(kernel) = node.shortcut.map(|(_, kernel)| kernel).or(node.kernel) {
            block.kernels.push(kernel);
            block.cost += 1 + node.extra_cost;
        }
    }
    for block in &mut blocks {
        block.dependencies.sort_unstable_by(|a, b| b.cmp(a));
        block.dependencies.dedup();
        block.cost += block.dependencies.len() as i64;
    }
    blocks
}
