//! Makes the nodes a forest, as the specification demands.
//!
//! Exporters write linked copies of a group as parents that share a child. Each parent but the first gets a copy of
//! that subtree, at the end of the list, so every index keeps its meaning. A link that closes a cycle is cut.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use super::file::size_of_json;
use crate::document::json::out_of_range;
use crate::document::{FromJson, Report};
use crate::error::{Checked, Diagnostic};

/// Sharing can be nested, so a few nodes could stand for billions. Past this many JSON values in copies, a shared
/// child stays with its first parent alone.
const MAX_COPIED_VALUES: usize = 1_000_000;

/// An element of a node's `children`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    parent: usize,
    position: usize,
    child: usize,
}

impl Link {
    fn breach(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(format!("/nodes/{}/children/{}", self.parent, self.position), message)
    }
}

pub(super) fn make_forest(root: &mut Map<String, Value>, report: &Report) -> Checked<()> {
    let Some(nodes) = root.get_mut("nodes").and_then(Value::as_array_mut) else { return Ok(()) };
    let count = nodes.len();
    let (mut links, mut cut) = (Vec::with_capacity(count), Vec::new());
    for parent in 0..count {
        // Left in, a link to no node could come to name a copy.
        let (own, dangling): (Vec<_>, Vec<_>) = links_of(nodes, parent).partition(|link| link.child < count);
        for link in dangling {
            report.work_around(link.breach(out_of_range(link.child, count)), "the link is cut", [])?;
            cut.push(link);
        }
        links.push(own);
    }
    let closing = links_that_close_cycles(&links);
    for link in &closing {
        let breach = link.breach(format!("node {} is its own ancestor: the hierarchy has a cycle", link.child));
        report.work_around(breach, "the link is cut", [])?;
    }
    if !closing.is_empty() {
        for own in &mut links {
            own.retain(|link| !closing.contains(link));
        }
    }
    cut.extend(closing);

    let mut first_parents = vec![None; count];
    let mut budget = MAX_COPIED_VALUES;
    for &link in links.iter().flatten() {
        let Some(first) = first_parents[link.child] else {
            first_parents[link.child] = Some(link.parent);
            continue;
        };
        let breach = link.breach(format!("node {} is already a child of node {first}", link.child));
        let copy = if first == link.parent { None } else { copy_subtree(nodes, &links, link.child, &mut budget) };
        match copy {
            Some(copy) => {
                report.work_around(breach, &format!("this parent gets a copy, node {copy}"), [])?;
                nodes[link.parent]["children"][link.position] = copy.into();
            }
            None => {
                report.work_around(breach, "the link is cut", [])?;
                cut.push(link);
            }
        }
    }

    cut.sort_unstable_by_key(|link| link.position);
    for link in cut.into_iter().rev() {
        if let Some(children) = nodes[link.parent]["children"].as_array_mut() {
            children.remove(link.position);
        }
    }
    Ok(())
}

/// Elements that are not indices are left for the reader to report.
fn links_of(nodes: &[Value], parent: usize) -> impl Iterator<Item = Link> {
    let children = nodes[parent]["children"].as_array().into_iter().flatten().enumerate();
    children.filter_map(move |(position, value)| {
        let child = usize::from_json(value).or_else(|| Some(usize::coerce(value)?.0))?;
        Some(Link { parent, position, child })
    })
}

/// The back edges of a depth-first search that starts from the roots.
fn links_that_close_cycles(links: &[Vec<Link>]) -> BTreeSet<Link> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        NotYet,
        Open,
        Done,
    }
    let mut is_root = vec![true; links.len()];
    for link in links.iter().flatten() {
        is_root[link.child] = false;
    }
    let (mut visits, mut closing, mut path) = (vec![Visit::NotYet; links.len()], BTreeSet::new(), Vec::new());
    for start in (0..links.len()).filter(|node| is_root[*node]).chain(0..links.len()) {
        if visits[start] != Visit::NotYet {
            continue;
        }
        visits[start] = Visit::Open;
        path.push((start, links[start].iter()));
        while let Some((node, remaining)) = path.last_mut() {
            match remaining.next() {
                Some(link) if visits[link.child] == Visit::Open => _ = closing.insert(*link),
                Some(link) if visits[link.child] == Visit::NotYet => {
                    visits[link.child] = Visit::Open;
                    path.push((link.child, links[link.child].iter()));
                }
                Some(_) => {}
                None => {
                    visits[*node] = Visit::Done;
                    path.pop();
                }
            }
        }
    }
    closing
}

/// Appends a copy of a subtree and returns its root; `None` if that is more than the budget has left.
fn copy_subtree(nodes: &mut Vec<Value>, links: &[Vec<Link>], top: usize, budget: &mut usize) -> Option<usize> {
    let first = nodes.len();
    // Breadth first, so that each node's children are neighbours in the list.
    let mut originals = vec![top];
    let mut copies = Vec::new();
    while let Some(&original) = originals.get(copies.len()) {
        let Some(left) = budget.checked_sub(size_of_json(&nodes[original])) else {
            *budget = 0;
            return None;
        };
        *budget = left;
        let mut copy = nodes[original].clone();
        if let Some(children) = copy.get_mut("children") {
            let start = first + originals.len();
            *children = (start..start + links[original].len()).collect();
        }
        originals.extend(links[original].iter().map(|link| link.child));
        copies.push(copy);
    }
    nodes.append(&mut copies);
    Some(first)
}
