//! The nodes that might be a humanoid's bones, with all that is known about each.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};

use super::names::{Name, Part, names_a_leg};
use crate::asset::{Hierarchy, Model};

/// A rig's nodes past these are not considered.
const MAX_JOINTS: usize = 4096;

pub(super) struct Joint {
    pub node: usize,
    /// The nearest joint above it, and those that it is nearest above.
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub position: DVec3,
    pub name: Name,
    /// Whether it moves any vertex. With no mesh to tell by, whether its name leaves that likely.
    pub deforms: bool,
    /// The middle of the vertices that it skins.
    pub skin_center: Option<DVec3>,
    /// Whether a bone map names it.
    pub is_pinned: bool,
}

/// The joints of one rig, parents first. The rest of inference refers to them by their places in `list`.
pub(super) struct Joints<'a> {
    pub list: Vec<Joint>,
    /// Whether the rig has a mesh to tell which joints deform.
    pub has_geometry: bool,
    hierarchy: &'a Hierarchy,
}

/// For each node that moves vertices, their middle in its own space; `None` within for a rigid mesh.
pub(super) type Influences = BTreeMap<usize, Option<DVec3>>;

pub(super) fn influences(model: &Model) -> Influences {
    let (mut found, mut skinned) = (Influences::new(), BTreeSet::new());
    for (index, node) in model.nodes.iter().enumerate() {
        match (node.mesh, node.skin) {
            (Some(mesh), Some(skin)) => {
                skinned.insert((mesh, skin));
            }
            (Some(_), None) => found.extend(model.hierarchy.lineage(index).take(2).map(|node| (node, None))),
            _ => {}
        }
    }
    for (mesh, skin) in skinned {
        let skin = &model.skins[skin];
        for vertices in model.meshes[mesh].primitives.iter().filter_map(|primitive| primitive.vertices) {
            for (joint, bounds) in &model.vertex_sets[vertices].extent().joints {
                if let Some((node, inverse_bind)) = skin.joints.get(*joint).zip(skin.inverse_binds.get(*joint)) {
                    found.insert(*node, Some(inverse_bind.transform_point3(bounds.center())));
                }
            }
        }
    }
    found
}

/// The nodes of each rig that has a skin, the largest first. Skins that share a hierarchy are one rig.
pub(super) fn skinned_rigs(model: &Model) -> Vec<BTreeSet<usize>> {
    let hierarchy = &model.hierarchy;
    let joints: BTreeSet<usize> = model.skins.iter().flat_map(|skin| &skin.joints).copied().collect();
    // By node: the highest joint at or above it.
    let mut tops = vec![None; model.nodes.len()];
    for &node in hierarchy.order() {
        let inherited = hierarchy.parent(node).and_then(|parent| tops[parent]);
        tops[node] = inherited.or(joints.contains(&node).then_some(node));
    }
    // Tops that share a skin belong together, under the first of them that was seen.
    let mut rig_of_top = BTreeMap::new();
    for skin in &model.skins {
        let own: BTreeSet<usize> = skin.joints.iter().filter_map(|joint| tops[*joint]).collect();
        let rig = own.iter().find_map(|top| rig_of_top.get(top)).or(own.first()).copied().unwrap_or_default();
        rig_of_top.extend(own.into_iter().map(|top| (top, rig)));
    }
    let mut rigs: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for (node, top) in tops.iter().enumerate() {
        let Some(top) = top.filter(|_| model.nodes[node].mesh.is_none() || joints.contains(&node)) else { continue };
        let rig = rigs.entry(rig_of_top[&top]).or_default();
        // Exporters may leave a bone with no weights out of the skin, even the hips.
        rig.extend(hierarchy.lineage(node).take(2));
    }
    let mut rigs: Vec<_> = rigs.into_values().collect();
    rigs.sort_by_key(|rig| std::cmp::Reverse(rig.len()));
    rigs
}

/// The nodes of a rig with no skin: all of a file of clips, or else those that are named as parts of a body.
pub(super) fn unskinned_rig(model: &Model) -> BTreeSet<usize> {
    let is_named = |node: &usize| {
        let part = model.nodes[*node].name.as_deref().map(|name| Name::read(name).part);
        !matches!(part, None | Some(Part::Unknown | Part::Accessory))
    };
    let all = 0..model.nodes.len();
    if model.meshes.is_empty() && !model.clips.is_empty() && model.nodes.len() <= MAX_JOINTS {
        return all.collect();
    }
    if !names_a_leg(model.nodes.iter().filter_map(|node| node.name.as_deref())) {
        return BTreeSet::new();
    }
    all.filter(is_named).flat_map(|node| model.hierarchy.lineage(node).take(2)).collect()
}

impl<'a> Joints<'a> {
    /// `pinned` has the names that stand in for those of a bone map's nodes.
    pub fn new(
        model: &'a Model,
        nodes: &BTreeSet<usize>,
        pose: &[DAffine3],
        influences: &Influences,
        pinned: &BTreeMap<usize, Name>,
    ) -> Self {
        let hierarchy = &model.hierarchy;
        let mut nodes: Vec<usize> = nodes.iter().take(MAX_JOINTS).chain(pinned.keys()).copied().collect();
        nodes.sort_by_key(|node| hierarchy.span(*node).start);
        nodes.dedup();
        let names = Name::read_all(nodes.iter().map(|node| model.nodes[*node].name.as_deref().unwrap_or_default()));
        let has_geometry = nodes.iter().filter(|node| influences.contains_key(node)).count() > 4;
        let marks_deform_bones = names.iter().filter(|name| name.is_deform).count() > 4;

        let mut list: Vec<Joint> = Vec::new();
        let mut above: Vec<usize> = Vec::new();
        for (index, (node, name)) in nodes.into_iter().zip(names).enumerate() {
            while above.last().is_some_and(|joint| !hierarchy.contains(list[*joint].node, node)) {
                above.pop();
            }
            let parent = above.last().copied();
            if let Some(parent) = parent {
                list[parent].children.push(index);
            }
            above.push(index);
            list.push(Joint {
                node,
                parent,
                children: Vec::new(),
                position: pose[node].translation,
                name: pinned.get(&node).copied().unwrap_or(name),
                deforms: if has_geometry {
                    influences.contains_key(&node)
                } else {
                    name.is_deform || !marks_deform_bones
                },
                skin_center: influences.get(&node).copied().flatten().map(|center| pose[node].transform_point3(center)),
                is_pinned: pinned.contains_key(&node),
            });
        }
        Self { list, has_geometry, hierarchy }
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.list.len()
    }

    /// A joint's parent, then that one's, and so on.
    pub fn ancestors(&self, joint: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self[joint].parent, |joint| self[*joint].parent)
    }

    pub fn descendants(&self, joint: usize) -> impl Iterator<Item = usize> {
        (joint + 1..self.list.len()).take_while(move |other| self.contains(joint, *other))
    }

    /// Whether `joint` is `root` or hangs from it.
    pub fn contains(&self, root: usize, joint: usize) -> bool {
        self.hierarchy.contains(self[root].node, self[joint].node)
    }

    pub fn common_ancestor(&self, [first, second]: [usize; 2]) -> Option<usize> {
        self.ancestors(first).find(|joint| self.contains(*joint, second))
    }

    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self[from].position.distance(self[to].position)
    }

    pub fn midpoint(&self, [first, second]: [usize; 2]) -> DVec3 {
        self[first].position.midpoint(self[second].position)
    }
}

impl std::ops::Index<usize> for Joints<'_> {
    type Output = Joint;

    fn index(&self, joint: usize) -> &Joint {
        &self.list[joint]
    }
}

impl Joint {
    /// How likely it is to be a bone of the body at all, on the scale on which a fitting name scores 3.
    pub fn merit(&self) -> f64 {
        let traits = [
            (self.is_pinned, 100.0),
            (self.deforms, 2.0),
            (self.name.is_deform, 0.5),
            (self.name.has_unknown_words, -0.25),
            (self.name.is_helper, -3.0),
        ];
        traits.into_iter().filter(|(holds, _)| *holds).map(|(_, score)| score).sum()
    }
}

/// The candidate with the highest score; of equals, the first.
pub(super) fn best<T>(candidates: impl Iterator<Item = (T, f64)>) -> Option<T> {
    let scored = candidates.filter(|(_, score)| !score.is_nan());
    scored.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(candidate, _)| candidate)
}
