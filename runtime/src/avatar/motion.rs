//! Retargeting: one humanoid's clip on another.
//!
//! Each bone gets, in the file's space, the same turn from its T-pose as the source's bone has from its own. That
//! holds whatever the bones' axes and rest poses, and a bone that one of the two lacks loses nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::Design;
use super::bones::{Bone, named};
use super::overlay::Overlay;
use super::skeleton::rotation_of;
use crate::animation::{Curve, Track};
use crate::asset::{Model, Transform};
use crate::math::slerp;
use crate::scene::InstanceMut;

/// A clip as it moves a humanoid. Every character that plays it shares one.
pub(crate) struct Performance {
    /// The source's nodes that matter, parents first.
    nodes: Vec<Performer>,
    /// Each bone, with its place among those and the inverse of its T-pose.
    bones: Vec<(Bone, usize, DQuat)>,
    facing: DQuat,
    hips: DVec3,
    leg_length: f64,
    /// The curves of a .vrma's expressions, whose weight is a translation's x, and of its gaze.
    expressions: Vec<(String, Curve)>,
    gaze: Option<Curve>,
}

struct Performer {
    parent: Option<usize>,
    rest: Transform,
    /// Translation, rotation and scale.
    curves: [Option<Curve>; 3],
}

impl Performance {
    pub fn new(source: &Design, model: &Model, curves: Vec<Curve>) -> Self {
        let curves: std::collections::HashMap<_, _> = curves.into_iter().map(|curve| (curve.property, curve)).collect();
        let curve = |node: usize, part: usize| curves.get(&source.node_property(node, part)).cloned();
        let skeleton = &source.skeleton;
        // Eyes follow the gaze.
        let eyes = [named("leftEye"), named("rightEye")];
        let mapped = || {
            (0..)
                .zip(&skeleton.nodes)
                .filter(|(bone, _)| !eyes.contains(bone))
                .filter_map(|(bone, node)| Some((bone, (*node)?)))
        };

        let needed = mapped().flat_map(|(_, node)| model.hierarchy.lineage(node));
        let needed: BTreeMap<_, _> = needed.map(|node| (model.hierarchy.span(node).start, node)).collect();
        let needed: indexmap::IndexSet<usize> = needed.into_values().collect();
        let performer = |&node: &usize| Performer {
            parent: model.hierarchy.parent(node).and_then(|parent| needed.get_index_of(&parent)),
            rest: model.nodes[node].rest,
            curves: [0, 1, 2].map(|part| curve(node, part)),
        };
        let bone =
            |(bone, node): (Bone, usize)| Some((bone, needed.get_index_of(&node)?, skeleton.t_pose[bone].inverse()));
        Self {
            nodes: needed.iter().map(performer).collect(),
            bones: mapped().filter_map(bone).collect(),
            facing: skeleton.facing,
            hips: skeleton.hips,
            leg_length: skeleton.leg_length,
            expressions: source
                .expression_nodes
                .iter()
                .filter_map(|(name, node)| Some((name.clone(), curve(*node, 0)?)))
                .collect(),
            gaze: source.gaze_node.and_then(|node| curve(node, 1)),
        }
    }

    /// Fills in each node's matrix and rotation in the source's space.
    fn pose(&self, time: f64, pose: &mut Vec<(DAffine3, DQuat)>) {
        pose.clear();
        for Performer { parent, rest, curves: [translation, rotation, scale] } in &self.nodes {
            let vector = |curve: &Option<Curve>, rest| curve.as_ref().map_or(rest, |curve| curve.at(time).truncate());
            let rotation =
                rotation.as_ref().map_or(rest.rotation, |curve| DQuat::from_vec4(curve.at(time))).normalize();
            let local = DAffine3::from_scale_rotation_translation(
                vector(scale, rest.scale),
                rotation,
                vector(translation, rest.translation),
            );
            let (matrix, turn) = parent.map(|parent| pose[parent]).unwrap_or_default();
            pose.push((matrix * local, turn * rotation));
        }
    }
}

/// One of the character's bones that the performance moves.
struct Driven {
    node: usize,
    /// Its place among the performance's nodes.
    source: usize,
    /// What follows the source's rotation, to give its own.
    correction: DQuat,
    /// The nearest such bone above it, and the rotation at rest from there to its parent.
    above: Option<usize>,
    between: DQuat,
    is_hips: bool,
}

pub(super) struct Motion {
    pub track: Track,
    performance: Arc<Performance>,
    bones: Vec<Driven>,
    /// For each of the performance's expressions, the character's control.
    controls: Vec<Option<usize>>,
    /// From the file's space to that of the hips' parent, at rest.
    to_hips_parent: DAffine3,
    pose: Vec<(DAffine3, DQuat)>,
    rotations: Vec<DQuat>,
}

impl Motion {
    pub fn new(performance: Arc<Performance>, design: &Design, model: &Model, track: Track) -> Self {
        let (skeleton, hierarchy) = (&design.skeleton, &model.hierarchy);
        let at_rest = |node: Option<usize>| {
            let lineage = node.into_iter().flat_map(|node| hierarchy.lineage(node)).map(|node| &model.nodes[node]);
            lineage.fold(DAffine3::IDENTITY, |below, node| node.local_matrix(&node.rest) * below)
        };
        let mut shared: Vec<_> =
            performance.bones.iter().filter_map(|entry| Some((skeleton.nodes[entry.0]?, *entry))).collect();
        shared.sort_by_key(|(node, _)| hierarchy.span(*node).start);
        shared.dedup_by_key(|(node, _)| *node);
        let drive = |&(node, (bone, source, from_t_pose)): &(usize, (Bone, usize, DQuat))| {
            let above = shared.iter().rposition(|(other, _)| *other != node && hierarchy.contains(*other, node));
            let [from, to] =
                [above.map(|above| shared[above].0), hierarchy.parent(node)].map(|node| rotation_of(&at_rest(node)));
            let correction = from_t_pose * skeleton.t_pose[bone];
            Driven { node, source, correction, above, between: from.inverse() * to, is_hips: bone == named("hips") }
        };
        Self {
            track,
            bones: shared.iter().map(drive).collect(),
            controls: performance.expressions.iter().map(|(name, _)| design.face.control(name)).collect(),
            to_hips_parent: at_rest(skeleton.nodes[named("hips")].and_then(|hips| hierarchy.parent(hips))).inverse(),
            performance,
            pose: Vec::new(),
            rotations: Vec::new(),
        }
    }

    /// Poses the bones, and blends the expressions into `asked`. Returns where the clip looks, if it does.
    pub fn show(
        &mut self,
        design: &Design,
        instance: &mut InstanceMut,
        overlay: &mut Overlay,
        asked: &mut [f64],
    ) -> Option<DVec3> {
        let (performance, skeleton) = (&self.performance, &design.skeleton);
        let (time, weight) = (self.track.clip_time(), self.track.weight().min(1.0));
        performance.pose(time, &mut self.pose);
        let to_own_facing = skeleton.facing.inverse() * performance.facing;
        self.rotations.clear();
        for bone in &self.bones {
            let (matrix, rotation) = self.pose[bone.source];
            let own = to_own_facing * rotation * bone.correction;
            let parent = bone.above.map_or(DQuat::IDENTITY, |above| self.rotations[above]) * bone.between;
            self.rotations.push(own);
            overlay.turn(instance, &design.node_property(bone.node, 1), |under| {
                slerp(under, parent.inverse() * own, weight)
            });
            if bone.is_hips {
                let travel = to_own_facing
                    * (matrix.translation - performance.hips)
                    * (skeleton.leg_length / performance.leg_length);
                let place = self.to_hips_parent.transform_point3(skeleton.hips + travel).extend(0.0);
                overlay.change(instance, &design.node_property(bone.node, 0), |under| under.lerp(place, weight));
            }
        }
        for (control, (_, curve)) in self.controls.iter().zip(&performance.expressions) {
            control.inspect(|control| asked[*control] += (curve.at(time).x.clamp(0.0, 1.0) - asked[*control]) * weight);
        }
        performance.gaze.as_ref().map(|curve| DVec3::Z.lerp(DQuat::from_vec4(curve.at(time)) * DVec3::Z, weight))
    }
}
