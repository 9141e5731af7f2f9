//! The draws of blended and transmissive objects, which go from the back.

use super::draws::{DrawList, Run};
use super::objects::{ObjectId, Objects};
use super::sorting;
use crate::asset::Topology;
use crate::render::camera::Camera;
use crate::render::pipelines::Faces;

/// Each layer costs a copy and a blur of the frame. What is transmissive past these shows what is behind the last.
const MAX_TRANSMISSION_LAYERS: usize = 3;

/// The runs are in the order in which they are drawn.
#[derive(Default)]
pub(in crate::render) struct SortedDraws {
    /// The blended objects that have solid parts.
    pub solid: Run,
    /// The transmissive objects, and the blended ones that may be behind some.
    /// All layers but the first begin with a transmissive one, which shows all before it.
    pub layers: Vec<Layer>,
    /// Again, those blended objects of the layers that may also be in front of a transmissive one.
    pub among_transmissive: Run,
    /// The blended objects that no transmissive one can hide.
    pub nearest: Run,
}

pub(in crate::render) struct Layer {
    pub all: Run,
    pub transmissive: Run,
    /// The depth buffer's value at the nearest point of those.
    pub transmissive_depth: f32,
}

impl SortedDraws {
    /// `visible` are in the scene's order.
    pub(super) fn new(visible: &[ObjectId], objects: &Objects, camera: &Camera, list: &mut DrawList) -> Self {
        let traits = |id: &ObjectId| &objects.batch(*id).traits;
        let mut sorted = sorting::back_to_front(visible, objects, camera);
        let solid = sorted.iter().filter(|id| traits(id).has_solid_part);
        let solid = list.extend(objects, solid.map(|id| (*id, traits(id).faces)));
        sorted.retain(|id| traits(id).has_translucent_part);
        let (layered, among_transmissive, nearest) = split_at_transmissive(sorted, objects, camera);
        let layers = split_into_layers(layered, objects, camera);

        let mut add = |order: &[ObjectId]| list.extend(objects, order.iter().flat_map(|id| sides(objects, *id)));
        let runs: Vec<_> = layers.iter().map(|layer| add(layer)).collect();
        let (among_transmissive, nearest) = (add(&among_transmissive), add(&nearest));
        let to_layer = |(mut ids, all): (Vec<ObjectId>, Run)| {
            ids.retain(|id| traits(id).is_transmissive);
            let depths = ids.iter().map(|id| camera.depths(objects.bounds(*id))[0]);
            let transmissive_depth = camera.stored_depth(depths.fold(f64::MAX, f64::min));
            Layer { all, transmissive: add(&ids), transmissive_depth }
        };
        Self { solid, layers: layers.into_iter().zip(runs).map(to_layer).collect(), among_transmissive, nearest }
    }
}

/// A blended shell's far side is drawn before its near one.
fn sides(objects: &Objects, id: ObjectId) -> impl Iterator<Item = (ObjectId, Faces)> {
    let (bounds, batch) = (objects.bounds(id), &objects.batch(id).traits);
    let is_shell = batch.is_blended && batch.topology == Topology::Triangles && bounds.flat_axis().is_none();
    let sides = match batch.faces {
        Faces::Both if is_shell => &[Faces::Back, Faces::Front],
        _ => std::slice::from_ref(&batch.faces),
    };
    sides.iter().map(move |faces| (id, *faces))
}

/// Returns the objects of [`SortedDraws::layers`], [`SortedDraws::among_transmissive`] and [`SortedDraws::nearest`].
fn split_at_transmissive(
    mut back_to_front: Vec<ObjectId>,
    objects: &Objects,
    camera: &Camera,
) -> (Vec<ObjectId>, Vec<ObjectId>, Vec<ObjectId>) {
    let batch = |id: &ObjectId| &objects.batch(*id).traits;
    let depths = |id: &ObjectId| camera.depths(objects.bounds(*id));
    let Some(last_transmissive) = back_to_front.iter().rposition(|id| batch(id).is_transmissive) else {
        return (Vec::new(), Vec::new(), back_to_front);
    };
    let transmissive = back_to_front.iter().filter(|id| batch(id).is_transmissive).map(depths);
    let [front, back] = transmissive.fold([f64::MAX, f64::MIN], |all, one| [all[0].min(one[0]), all[1].max(one[1])]);
    let can_be_split = |id: &ObjectId| !batch(id).is_transmissive && objects.batch(*id).technique.is_none();

    // The last transmissive object waits for everything that reaches behind it.
    let last_behind = back_to_front.iter().rposition(|id| can_be_split(id) && depths(id)[1] > front);
    let nearest = back_to_front.split_off(last_transmissive.max(last_behind.unwrap_or(0)) + 1);
    back_to_front[last_transmissive..].rotate_left(1);
    let among = back_to_front.iter().copied().filter(|id| can_be_split(id) && depths(id)[0] < back).collect();
    (back_to_front, among, nearest)
}

/// A transmissive object begins a layer where it lies over something of the layer before.
fn split_into_layers(back_to_front: Vec<ObjectId>, objects: &Objects, camera: &Camera) -> Vec<Vec<ObjectId>> {
    let mut layers = vec![Vec::new()];
    // A bit for each cell of the frame that has changed since it was last copied.
    let mut changed = [0u64; 64];
    for id in back_to_front {
        let (bounds, batch) = (objects.bounds(id), &objects.batch(id).traits);
        let [[left, top], [right, bottom]] =
            camera.cover_of_box(bounds).map(|corner| corner.to_array().map(|share| ((share * 64.0) as usize).min(63)));
        let (rows, columns) = (top.min(bottom)..=bottom, u64::MAX << left & u64::MAX >> (63 - right));
        let is_stale = layers.len() == 1 || changed[rows.clone()].iter().any(|row| row & columns != 0);
        if batch.is_transmissive && is_stale && layers.len() <= MAX_TRANSMISSION_LAYERS {
            layers.push(Vec::new());
            changed = [0; 64];
        }
        changed[rows].iter_mut().for_each(|row| *row |= columns);
        layers.last_mut().into_iter().for_each(|layer| layer.push(id));
    }
    layers
}
