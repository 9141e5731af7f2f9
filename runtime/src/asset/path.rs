//! The steps of a path such as `Body/Arm/Hand`. Each is a child's name, or its index in the file.

use super::Model;
use crate::error::Error;

impl Model {
    /// A node's children, or with no node those at the top of the file.
    fn children_of(&self, parent: Option<usize>) -> impl Iterator<Item = usize> + Clone {
        let listed = parent.map_or(self.hierarchy.order(), |parent| &self.nodes[parent].children);
        listed.iter().copied().filter(move |child| self.hierarchy.parent(*child) == parent)
    }

    /// The step from a node's parent that leads to it alone.
    pub fn path_step(&self, node: usize) -> String {
        let is_plain = |name: &&str| !name.is_empty() && !name.contains('/') && name.parse::<usize>().is_err();
        let is_unique = |name: &&str| self.children_named(self.hierarchy.parent(node), name).count() == 1;
        self.nodes[node]
            .name
            .as_deref()
            .filter(is_plain)
            .filter(is_unique)
            .map_or_else(|| node.to_string(), String::from)
    }

    fn children_named(&self, parent: Option<usize>, name: &str) -> impl Iterator<Item = usize> {
        self.children_of(parent).filter(move |child| self.nodes[*child].name.as_deref() == Some(name))
    }

    /// Digits are an index if a child has it, and otherwise a name.
    pub fn find_child(&self, parent: Option<usize>, step: &str) -> Result<usize, Error> {
        let is_child = |node: &usize| *node < self.nodes.len() && self.hierarchy.parent(*node) == parent;
        if let Some(child) = step.parse().ok().filter(is_child) {
            return Ok(child);
        }
        let indices: Vec<usize> = self.children_named(parent, step).collect();
        match indices[..] {
            [child] => Ok(child),
            [] => {
                let names = self.children_of(parent).filter_map(|child| self.nodes[child].name.as_deref());
                Err(Error::NotFound {
                    kind: "child",
                    key: format!("{step:?}"),
                    known: names.map(String::from).collect(),
                })
            }
            _ => Err(Error::Ambiguous { kind: "child", name: step.to_owned(), indices }),
        }
    }
}
