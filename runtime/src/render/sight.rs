//! The objects that the camera sees, in drawing order.

use super::FrameStats;
use super::camera::Camera;
use super::draws::{Draws, Run};
use super::objects::Objects;
use super::pipelines::Faces;
use crate::asset::Topology;

/// Each layer of glass costs a copy and a blur of the picture. Glass past these shows what is behind the last.
const MAX_GLASS_LAYERS: usize = 3;

pub(super) struct Sight {
    pub visible: Vec<usize>,
    pub opaque: Run,
    /// What lets light through, from the back. All but the first begin with glass, which shows all before it.
    pub layers: Vec<Run>,
}

impl Sight {
    pub fn new(objects: &Objects, camera: &Camera, draws: &mut Draws) -> Self {
        let visible: Vec<_> =
            (0..objects.len()).filter(|index| camera.frustum.meets(&objects.get(*index).0.bounds)).collect();
        let (mut opaque, mut clear) = (Vec::new(), Vec::new());
        for &index in &visible {
            let (object, batch) = objects.get(index);
            let depth = camera.depth(object.bounds.center());
            match (batch.is_glass, batch.is_blended) {
                // Glass hides what is drawn after it, so it comes after all that it may hold.
                (true, _) => clear.push((batch.queue, camera.depths(&object.bounds)[0], index)),
                (false, true) => clear.push((batch.queue, depth, index)),
                // Front to back, so that hidden pixels are not shaded. Positive floats sort as their bits do.
                (false, false) => opaque.push((objects.draw_order(index), (depth.max(0.0) as f32).to_bits(), index)),
            }
        }
        opaque.sort_unstable();
        clear.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));

        let opaque = draws.add(objects, opaque.into_iter().flat_map(|(.., index)| sides(objects, index)));
        let layers = split_into_layers(clear.into_iter().map(|(.., index)| index), objects, camera).into_iter();
        let layers = layers.map(|layer| draws.add(objects, layer.into_iter().flat_map(|index| sides(objects, index))));
        Self { visible, opaque, layers: layers.collect() }
    }

    pub fn everything(&self) -> Run {
        self.opaque.start..self.layers.last().unwrap_or(&self.opaque).end
    }

    pub fn stats(&self) -> FrameStats {
        FrameStats { draw_calls: self.everything().len(), primitives: self.visible.len() }
    }
}

/// A blended shell's far side is drawn before its near one.
fn sides(objects: &Objects, index: usize) -> impl Iterator<Item = (usize, Faces)> {
    let (object, batch) = objects.get(index);
    let sides: &[Faces] = match batch.is_double_sided {
        _ if batch.is_outline => &[Faces::Back],
        false => &[Faces::Front],
        true if batch.is_blended && object.bounds.flat_axis().is_none() && batch.topology == Topology::Triangles => {
            &[Faces::Back, Faces::Front]
        }
        true => &[Faces::Both],
    };
    sides.iter().map(move |faces| (index, *faces))
}

/// Glass begins a layer where it lies over something of the layer before.
fn split_into_layers(
    back_to_front: impl Iterator<Item = usize>,
    objects: &Objects,
    camera: &Camera,
) -> Vec<Vec<usize>> {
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
        if batch.is_glass && is_stale && layers.len() <= MAX_GLASS_LAYERS {
            layers.push(Vec::new());
            changed = [0; 64];
        }
        changed[rows].iter_mut().for_each(|row| *row |= columns);
        layers.last_mut().into_iter().for_each(|layer| layer.push(index));
    }
    layers
}
