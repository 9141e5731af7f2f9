//! The objects that the camera sees, in drawing order.

use super::draws::{Draws, Run};
use super::objects::Objects;
use super::sorting;
use crate::asset::Topology;
use crate::render::FrameStats;
use crate::render::camera::Camera;
use crate::render::pipelines::Faces;

/// Each layer of glass costs a copy and a blur of the picture. Glass past these shows what is behind the last.
const MAX_GLASS_LAYERS: usize = 3;

/// The runs are in the order in which they are drawn.
pub(in crate::render) struct VisibleSet {
    pub visible: Vec<usize>,
    pub opaque: Run,
    /// The blended objects that have solid parts, from the back.
    pub solid: Run,
    /// Glass, and the blended objects that may be behind some, from the back.
    /// All layers but the first begin with glass, which shows all before it.
    pub layers: Vec<Layer>,
    /// Again, those blended objects of the layers that may also be in front of some glass.
    pub among_glass: Run,
    /// The blended objects that no glass can hide, from the back.
    pub nearest: Run,
}

pub(in crate::render) struct Layer {
    pub all: Run,
    pub glass: Run,
    /// The depth buffer's value at the nearest point of its glass.
    pub glass_depth: f32,
}

impl VisibleSet {
    pub fn new(objects: &Objects, camera: &Camera, draws: &mut Draws) -> Self {
        let visible: Vec<_> =
            (0..objects.len()).filter(|index| camera.frustum.meets(&objects.get(*index).0.bounds)).collect();
        let batch = |index: &usize| objects.get(*index).1;
        let (clear, opaque) = visible.iter().copied().partition(|it| batch(it).is_transmissive || batch(it).is_blended);
        let opaque = sorting::front_to_back(opaque, objects, camera);
        let mut clear = sorting::back_to_front(clear, objects, camera);
        let solid: Vec<_> = clear.iter().copied().filter(|index| batch(index).has_solid_part).collect();
        clear.retain(|index| batch(index).has_translucent_part);
        let (layered, among_glass, nearest) = split_at_glass(clear, objects, camera);
        let layers = split_into_layers(layered, objects, camera);

        let opaque = draws.add(objects, opaque.into_iter().map(|index| (index, batch(&index).faces)));
        let solid = draws.add(objects, solid.into_iter().map(|index| (index, batch(&index).faces)));
        let mut add = |order: &[usize]| draws.add(objects, order.iter().flat_map(|index| sides(objects, *index)));
        let runs: Vec<_> = layers.iter().map(|layer| add(layer)).collect();
        let (among_glass, nearest) = (add(&among_glass), add(&nearest));
        let with_glass = |(mut glass, all): (Vec<usize>, Run)| {
            glass.retain(|index| batch(index).is_transmissive);
            let depths = glass.iter().map(|index| camera.depths(&objects.get(*index).0.bounds)[0]);
            let glass_depth = camera.stored_depth(depths.fold(f64::MAX, f64::min));
            Layer { all, glass: add(&glass), glass_depth }
        };
        let layers = layers.into_iter().zip(runs).map(with_glass).collect();
        Self { visible, opaque, solid, layers, among_glass, nearest }
    }

    /// Every draw that shades.
    pub fn everything(&self) -> Run {
        self.opaque.start..self.nearest.end
    }

    pub fn stats(&self) -> FrameStats {
        FrameStats { draw_calls: self.everything().len(), primitives: self.visible.len() }
    }
}

/// A blended shell's far side is drawn before its near one.
fn sides(objects: &Objects, index: usize) -> impl Iterator<Item = (usize, Faces)> {
    let (object, batch) = objects.get(index);
    let is_shell = batch.is_blended && batch.topology == Topology::Triangles && object.bounds.flat_axis().is_none();
    let sides = match batch.faces {
        Faces::Both if is_shell => &[Faces::Back, Faces::Front],
        _ => std::slice::from_ref(&batch.faces),
    };
    sides.iter().map(move |faces| (index, *faces))
}

/// Returns the objects of [`VisibleSet::layers`], [`VisibleSet::among_glass`] and [`VisibleSet::nearest`].
fn split_at_glass(
    mut back_to_front: Vec<usize>,
    objects: &Objects,
    camera: &Camera,
) -> (Vec<usize>, Vec<usize>, Vec<usize>) {
    let batch = |index: &usize| objects.get(*index).1;
    let depths = |index: &usize| camera.depths(&objects.get(*index).0.bounds);
    let Some(last_glass) = back_to_front.iter().rposition(|index| batch(index).is_transmissive) else {
        return (Vec::new(), Vec::new(), back_to_front);
    };
    let glass = back_to_front.iter().filter(|index| batch(index).is_transmissive).map(depths);
    let [front, back] = glass.fold([f64::MAX, f64::MIN], |all, one| [all[0].min(one[0]), all[1].max(one[1])]);
    let can_be_split = |index: &usize| !batch(index).is_transmissive && !batch(index).has_own_shaders();

    // The last glass waits for everything that reaches behind it.
    let last_behind = back_to_front.iter().rposition(|index| can_be_split(index) && depths(index)[1] > front);
    let nearest = back_to_front.split_off(last_glass.max(last_behind.unwrap_or(0)) + 1);
    back_to_front[last_glass..].rotate_left(1);
    let among = back_to_front.iter().copied().filter(|index| can_be_split(index) && depths(index)[0] < back).collect();
    (back_to_front, among, nearest)
}

/// Glass begins a layer where it lies over something of the layer before.
fn split_into_layers(back_to_front: Vec<usize>, objects: &Objects, camera: &Camera) -> Vec<Vec<usize>> {
    let mut layers = vec![Vec::new()];
    // A bit for each cell of the picture that has changed since it was last copied.
    let mut changed = [0u64; 64];
    for index in back_to_front {
        let (object, batch) = objects.get(index);
        let [[left, top], [right, bottom]] = camera
            .cover_of_box(&object.bounds)
            .map(|corner| corner.to_array().map(|share| ((share * 64.0) as usize).min(63)));
        let (rows, columns) = (top.min(bottom)..=bottom, u64::MAX << left & u64::MAX >> (63 - right));
        let is_stale = layers.len() == 1 || changed[rows.clone()].iter().any(|row| row & columns != 0);
        if batch.is_transmissive && is_stale && layers.len() <= MAX_GLASS_LAYERS {
            layers.push(Vec::new());
            changed = [0; 64];
        }
        changed[rows].iter_mut().for_each(|row| *row |= columns);
        layers.last_mut().into_iter().for_each(|layer| layer.push(index));
    }
    layers
}
