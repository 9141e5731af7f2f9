//! Flows must lead to later nodes and values must come from earlier ones. Drafts stood in any order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde_json::Value;

use super::draft::Draft;
use crate::document::FromJson;

/// Each pair is a node and one that must stand after it.
fn precedences(draft: &Draft) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for (node, json) in draft.nodes.iter().enumerate() {
        let linked = |section: &str| {
            let links = json[section].as_object().into_iter().flat_map(|links| links.values());
            links.filter_map(|link| usize::from_json(&link["node"])).filter(|other| *other < draft.nodes.len())
        };
        pairs.extend(linked("values").map(|source| (source, node)));
        pairs.extend(linked("flows").map(|target| (node, target)));
    }
    pairs
}

fn is_added(draft: &Draft, node: usize) -> bool {
    draft.origins[node] != node
}

pub(super) fn note_backward_links(draft: &mut Draft) {
    let is_backward = |(first, second)| first > second && !is_added(draft, first) && !is_added(draft, second);
    if precedences(draft).into_iter().any(is_backward) {
        draft.note("nodes are sorted so that flows lead forward");
    }
}

/// The nodes in topological order, with as few moved as can be, and then those that are on or behind a cycle.
fn topological_order(draft: &Draft, precedences: &[(usize, usize)]) -> (Vec<usize>, Vec<usize>) {
    let count = draft.nodes.len();
    let mut waiting_on = vec![0usize; count];
    let mut followers = vec![Vec::new(); count];
    for &(first, second) in precedences {
        waiting_on[second] += 1;
        followers[first].push(second);
    }

    // Added nodes go as early as they can: an added start handler must precede the file's own.
    let priority = |node| Reverse((!is_added(draft, node), node));
    let mut ready: BinaryHeap<_> = (0..count).filter(|node| waiting_on[*node] == 0).map(priority).collect();
    let mut order = Vec::with_capacity(count);
    while let Some(Reverse((_, node))) = ready.pop() {
        order.push(node);
        for &follower in &followers[node] {
            waiting_on[follower] -= 1;
            if waiting_on[follower] == 0 {
                ready.push(priority(follower));
            }
        }
    }
    (order, (0..count).filter(|node| waiting_on[*node] > 0).collect())
}

/// The nodes that are on or behind a cycle of flows, of values, or of both. Sorted.
pub(super) fn unsortable_nodes(draft: &Draft) -> Vec<usize> {
    topological_order(draft, &precedences(draft)).1
}

/// Sorts the nodes topologically. Handlers keep their order, and a cycle stays last, where the compiler finds it.
pub(super) fn sort(draft: &mut Draft) {
    let (count, precedences) = (draft.nodes.len(), precedences(draft));
    let is_in_place = |node| !is_added(draft, node);
    if precedences.iter().all(|(first, second)| first < second) && (0..count).all(is_in_place) {
        return;
    }
    let (mut order, unsortable) = topological_order(draft, &precedences);
    order.extend(unsortable);

    let mut new_index = vec![0; count];
    for (new, &old) in order.iter().enumerate() {
        new_index[old] = new;
    }
    for node in 0..count {
        for section in ["values", "flows"] {
            for link in draft.section(node, section).into_iter().flat_map(|links| links.values_mut()) {
                if let Some(&new) = usize::from_json(&link["node"]).and_then(|old| new_index.get(old)) {
                    link["node"] = new.into();
                }
            }
        }
    }
    draft.nodes = order.iter().map(|&old| Value::take(&mut draft.nodes[old])).collect();
    draft.origins = order.iter().map(|&old| draft.origins[old]).collect();
}
