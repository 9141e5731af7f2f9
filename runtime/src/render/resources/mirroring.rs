//! Which of a model's nodes may be drawn mirrored, which takes other pipelines.

use crate::asset::Model;

/// The signs that a transform's determinant can have.
#[derive(Clone, Copy, Default)]
pub(super) struct Signs {
    positive: bool,
    negative: bool,
}

impl Signs {
    pub fn of(determinant: f64) -> Self {
        let negative = determinant < 0.0;
        Self { positive: !negative, negative }
    }

    pub fn union(self, other: Self) -> Self {
        Self { positive: self.positive || other.positive, negative: self.negative || other.negative }
    }

    fn times(self, other: Self) -> Self {
        Self {
            positive: self.positive && other.positive || self.negative && other.negative,
            negative: self.positive && other.negative || self.negative && other.positive,
        }
    }

    /// Each value that `is_mirrored` can have.
    pub fn cases(self) -> impl Iterator<Item = bool> {
        self.positive.then_some(false).into_iter().chain(self.negative.then_some(true))
    }
}

/// By node: those of its mesh, at rest and in every clip.
pub(super) fn mesh_signs(model: &Model) -> Vec<Signs> {
    let world = world_signs(model);
    let of_mesh = |index: usize| {
        let node = &model.nodes[index];
        let skin = node.skin.map(|skin| &model.skins[skin]).filter(|skin| !skin.joints.is_empty());
        if let Some(skin) = skin {
            // Primitives with no joints follow the node.
            let bind = skin.inverse_binds.first().map_or(1.0, |matrix| matrix.matrix3.determinant());
            return world[skin.joints[0]].times(Signs::of(bind)).union(world[index]);
        }
        let Some(copies) = &node.instance_transforms else { return world[index] };
        let copies = copies.iter().map(|copy| Signs::of(copy.matrix3.determinant().into()));
        world[index].times(copies.fold(Signs::default(), Signs::union))
    };
    (0..model.nodes.len()).map(of_mesh).collect()
}

fn world_signs(model: &Model) -> Vec<Signs> {
    let at_rest =
        |node: usize| Signs::of(model.nodes[node].local_matrix(&model.nodes[node].rest).matrix3.determinant());
    let mut local: Vec<_> = (0..model.nodes.len()).map(at_rest).collect();
    for channel in model.clips.iter().flatten().flat_map(|clip| &clip.channels) {
        let index = channel.target.strip_prefix("/nodes/").and_then(|rest| rest.strip_suffix("/scale"));
        let Some(signs) = index.and_then(|index| local.get_mut(index.parse::<usize>().ok()?)) else { continue };
        // A cubic spline has each value between two tangents.
        let stride = channel.sampler.interpolation.values_per_keyframe();
        for [x, y, z] in channel.sampler.values.as_chunks().0.iter().skip(stride / 2).step_by(stride) {
            *signs = signs.union(Signs::of((x * y * z).into()));
        }
    }

    let (hierarchy, mut world) = (&model.hierarchy, local.clone());
    for &node in hierarchy.order() {
        world[node] = hierarchy.parent(node).map_or(local[node], |parent| world[parent].times(local[node]));
    }
    // A coarser level of detail takes the finest one's place under its parent, and follows it.
    for (&finest, levels) in &model.lods.levels {
        let place = world[finest].times(at_rest(finest));
        for &root in &levels.coarser {
            for &node in &hierarchy.order()[hierarchy.span(root)] {
                let above = hierarchy.parent(node).filter(|_| node != root).map_or(place, |parent| world[parent]);
                world[node] = world[node].union(above.times(local[node]));
            }
        }
    }
    world
}
