//! A humanoid's rest pose: standing on the ground, with a straight trunk. A file's nodes are often posed otherwise.

mod anchors;
mod bind;
mod body;
mod t_pose;
mod unpose;

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_4;

use glam::{DAffine3, DQuat, DVec3};

pub(super) use self::bind::{BindPose, node_pose};
pub(super) use self::body::{Body, rotation_of};
pub(super) use self::t_pose::{t_pose, vrm_t_pose};
use super::bones::{Bone, HIPS, Limb, Paired, Side};
use crate::asset::Model;

/// A heading within this many radians of an axis is the rig's own asymmetry.
const HEADING_TOLERANCE: f64 = 0.15;

/// This many nodes above the hips are searched for the ground.
const MAX_ANCESTORS: usize = 64;

/// Where a rest pose comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RestSource {
    Nodes,
    ReferencePose,
    BindPose,
    /// From the offsets and axes of posed bones, and so only roughly.
    Recovered,
}

#[derive(Clone)]
pub(super) struct RestPose {
    pub source: RestSource,
    /// By node, in the file's space.
    pub matrices: Vec<DAffine3>,
    /// By node: the bone that it moves with.
    pub anchors: Vec<Option<Bone>>,
    /// From the file's space to one in which the character stands along +Y and faces +Z.
    pub facing: DQuat,
}

impl RestPose {
    /// A pose that is known to be at rest.
    pub fn given(model: &Model, nodes: &[Option<usize>], pose: Vec<DAffine3>, source: RestSource) -> Self {
        let body = Body { nodes, pose: &pose };
        let (anchors, facing) = (anchors::anchors(body, &model.hierarchy, &BTreeSet::new()), body.facing(FRAC_PI_4));
        Self { source, matrices: pose, anchors, facing }
    }

    /// The bind pose if there is one, and else the nodes' own. If that is some frame of a motion, it is undone.
    /// `nodes` must have the hips and all four limbs.
    pub fn find(
        model: &Model,
        nodes: &[Option<usize>],
        authored: &[DAffine3],
        bind: &BindPose,
        deforming: &BTreeSet<usize>,
    ) -> Self {
        let posed = Body { nodes, pose: authored };
        let origin = nodes.iter().flatten().find_map(|node| bind.origins[*node]);
        let mut pose = bind.matrices.clone();
        let anchors = anchors::anchors(Body { nodes, pose: &pose }, &model.hierarchy, deforming);
        let mut source = RestSource::Nodes;
        if let Some((first_joint, from_mesh)) = origin {
            let turn = upright(Body { nodes, pose: &pose }, posed, first_joint, &from_mesh);
            transform(&mut pose, DAffine3::from_quat(turn));
            source = RestSource::BindPose;
        }

        let body = Body { nodes, pose: &pose };
        let mut facing = body.facing(HEADING_TOLERANCE);
        if origin.is_none() && !body.is_neutral() {
            // A frame's heading says nothing of the rig's, so that is taken to be glTF's.
            (pose, facing) = (unpose::unpose(body, &anchors, 3.0 * FRAC_PI_4), DQuat::IDENTITY);
            source = RestSource::Recovered;
        } else if origin.is_some() && body.asymmetry(Limb::Leg) > 0.12 {
            // Bound in mid-stride. Its bones may have any roll, so less is assumed of them.
            facing = body.facing(FRAC_PI_4);
            pose = unpose::unpose(body, &anchors, FRAC_PI_4);
            transform(&mut pose, DAffine3::from_quat(facing.inverse()));
            source = RestSource::Recovered;
        }

        let body = Body { nodes, pose: &pose };
        let shift = standing_hips(model, body, posed, source) - body.position(HIPS).unwrap_or_default();
        transform(&mut pose, DAffine3::from_translation(shift));
        Self { source, matrices: pose, anchors, facing }
    }
}

fn transform(pose: &mut [DAffine3], by: DAffine3) {
    if by != DAffine3::IDENTITY {
        for matrix in pose {
            *matrix = by * *matrix;
        }
    }
}

/// The turn that undoes the pose of the joint from which a bind pose hangs.
fn upright(bound: Body, posed: Body, first_joint: usize, from_mesh: &DAffine3) -> DQuat {
    let turn = rotation_of(from_mesh);
    let is_square = DVec3::AXES.into_iter().all(|axis| (turn * axis).abs().max_element() > 0.9999);
    let is_level = (turn.inverse() * DVec3::Y).abs().max_element() > 0.9999;
    let is_root = bound.nodes[HIPS] != Some(first_joint);
    if is_square || is_level && is_root {
        return DQuat::IDENTITY;
    }
    // In the mesh's own space it stands along some axis. It faces the way that is nearest to how it is posed.
    let in_mesh_space: Vec<_> = bound.pose.iter().map(|it| DAffine3::from_quat(turn.inverse()) * *it).collect();
    let own = Body { pose: &in_mesh_space, ..bound };
    let heading = if posed.up().y > 0.7 { posed.facing(FRAC_PI_4).inverse() } else { DQuat::IDENTITY };
    let is_as_gltf_has_it = own.facing(FRAC_PI_4).angle_between(DQuat::IDENTITY) < 0.1;
    let is_turned_round = (heading * DVec3::Z).z < -0.5;
    if is_as_gltf_has_it && !is_turned_round {
        return turn.inverse();
    }
    heading * own.facing(FRAC_PI_4) * turn.inverse()
}

/// Where the hips are when the body stands at rest. `posed` is as the nodes have it.
fn standing_hips(model: &Model, body: Body, posed: Body, source: RestSource) -> DVec3 {
    let (authored, leg) = (posed.position(HIPS).unwrap_or_default(), body.leg_length());
    let is_in_place = source != RestSource::Recovered && posed.is_neutral();
    // The ground is at the origin of the file, or of a node above the hips: the one that is nearest the feet's level.
    let above = body.nodes[HIPS].into_iter().flat_map(|hips| model.hierarchy.lineage(hips).skip(1));
    let above: Vec<usize> = above.take(MAX_ANCESTORS).collect();
    let moving = animated_nodes(model, "translation");
    let unmoved = above.iter().rev().take_while(|node| !moving.contains(node));
    let origins = [DVec3::ZERO].into_iter().chain(unmoved.map(|node| posed.pose[*node].translation));
    let gap = |origin: &DVec3| (origin.y - posed.lowest()).abs();
    let mut ground =
        origins.reduce(|best, next| if gap(&next) <= gap(&best) { next } else { best }).unwrap_or_default();

    // A file of clips may rest in its last frame, which can be upright and still metres from the start.
    let has_travelled = model.meshes.is_empty()
        && body.nodes[HIPS].is_some_and(|hips| moving.contains(&hips))
        && (authored - ground).with_y(0.0).length() > 0.25 * leg;
    if is_in_place && !has_travelled || body.up().y < 0.7 {
        return authored;
    }
    if posed.lowest() < ground.y - 0.25 * leg {
        ground.y = posed.lowest();
    }
    // The sole's thickness, if a foot is planted. It is thicker under an ankle than under toes.
    let thickest = if body.nodes[Side::Left.bone(Paired::TOES)].is_some() { 0.05 } else { 0.12 };
    let sole = (posed.lowest() - ground.y).min(thickest * leg).max(0.0);
    ground + DVec3::Y * (body.position(HIPS).unwrap_or_default().y - body.lowest() + sole)
}

/// The nodes for whose `property` any clip has a channel.
pub(super) fn animated_nodes(model: &Model, property: &str) -> BTreeSet<usize> {
    let node_of = |pointer: &str| {
        let (node, own) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
        if own == property { node.parse().ok() } else { None }
    };
    model.clips.iter().flatten().flat_map(|clip| &clip.channels).filter_map(|it| node_of(&it.target)).collect()
}
