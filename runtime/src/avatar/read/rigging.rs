//! VRMC_node_constraint, VRMC_springBone and its extended colliders.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::reader::Reader;
use crate::asset::Hierarchy;
use crate::avatar::constraints::{Constraint, Kind};
use crate::avatar::springs::{Collider, Joint, Shape, SpringData};
use crate::document::{Object, Repair};
use crate::error::Checked;

const CONSTRAINT: &str = "VRMC_node_constraint";

pub(super) fn constraints(reader: &Reader) -> Checked<Vec<Constraint>> {
    // By their source, and in the order of the hierarchy.
    let mut waiting: BTreeMap<usize, Vec<Constraint>> = BTreeMap::new();
    let mut constrained = BTreeSet::new();
    for &node in reader.authored.state.model.hierarchy.order() {
        let read = reader.nodes[node].extension_part(CONSTRAINT, |extension| constraint(reader, extension, node))?;
        if let Some(constraint) = read {
            constrained.insert(node);
            waiting.entry(constraint.source).or_default().push(constraint);
        }
    }
    let mut ordered: Vec<_> =
        waiting.extract_if(.., |source, _| !constrained.contains(source)).flat_map(|(_, free)| free).collect();
    ordered.sort_by_key(|constraint| reader.authored.model.hierarchy.span(constraint.node).start);
    let mut next = 0;
    while let Some(node) = ordered.get(next).map(|constraint| constraint.node) {
        ordered.extend(waiting.remove(&node).into_iter().flatten());
        next += 1;
    }
    for circular in waiting.into_values().flatten() {
        let node = &reader.nodes[circular.node];
        let removal = Repair::Remove(format!("{}/extensions/{CONSTRAINT}", node.pointer()));
        node.work_around(node.fault("its constraint depends on a circle of them"), "it is left out", [removal])?;
    }
    Ok(in_dependency_order(ordered, &reader.authored.model.hierarchy))
}

/// Every constraint comes after that of its source. An aim works in the world's space, so it also comes after those
/// of the nodes above its source and above itself.
fn in_dependency_order(constraints: Vec<Constraint>, hierarchy: &Hierarchy) -> Vec<Constraint> {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Task {
        /// Settle a node's own rotation.
        Local(usize),
        /// Settle that of a node and of all above it.
        World(usize),
        Emit(usize),
    }
    let mut pending: Vec<Task> = constraints.iter().rev().map(|constraint| Task::Local(constraint.node)).collect();
    let mut by_node: BTreeMap<usize, Constraint> = constraints.into_iter().map(|it| (it.node, it)).collect();
    let (mut ordered, mut begun) = (Vec::new(), BTreeSet::new());
    while let Some(task) = pending.pop() {
        if begun.contains(&task) {
            continue;
        }
        begun.insert(task);
        match task {
            Task::Emit(node) => ordered.extend(by_node.remove(&node)),
            Task::World(node) => {
                pending.push(Task::Local(node));
                pending.extend(hierarchy.parent(node).map(Task::World));
            }
            Task::Local(node) => {
                let Some(constraint) = by_node.get(&node) else { continue };
                pending.extend([Task::Emit(node), Task::Local(constraint.source)]);
                if matches!(constraint.kind, Kind::Aim(_)) {
                    let parents = [constraint.source, node].into_iter().filter_map(|node| hierarchy.parent(node));
                    pending.extend(parents.map(Task::World));
                }
            }
        }
    }
    ordered
}

fn constraint(reader: &Reader, extension: &Object, node: usize) -> Checked<Constraint> {
    let holder = extension.required_object("constraint")?;
    let axis = |object: &Object, key: &str| {
        let name: &str = object.required(key)?;
        let sign = if name.starts_with("Negative") { -1.0 } else { 1.0 };
        let axis = ["X", "Y", "Z"].iter().position(|axis| name.ends_with(axis));
        axis.map(|axis| DVec3::AXES[axis] * sign).ok_or_else(|| object.error(key, format!("{name:?} is not an axis")))
    };
    let (kind, own) = match (holder.object("roll")?, holder.object("aim")?) {
        (Some(roll), _) => (Kind::Roll(axis(&roll, "rollAxis")?), roll),
        (_, Some(aim)) => (Kind::Aim(axis(&aim, "aimAxis")?), aim),
        _ => (Kind::Rotation, holder.required_object("rotation")?),
    };
    let (source, weight) =
        (own.required_index("source", reader.nodes.len())?, own.or("weight", 1.0f64)?.clamp(0.0, 1.0));
    Ok(Constraint { node, rotation: reader.rotation(node), source, weight, kind })
}

fn collider(object: &Object, node_count: usize) -> Checked<Collider> {
    let extended = object.descend("extensions/VRMC_springBone_extended_collider/shape")?;
    let shapes = extended.map_or_else(|| object.required_object("shape"), Ok)?;
    let (plane, capsule) = (shapes.object("plane")?, shapes.object("capsule")?);
    let own = plane.clone().or(capsule.clone()).map_or_else(|| shapes.required_object("sphere"), Ok)?;
    let offset = own.or("offset", DVec3::ZERO)?;
    let shape = match plane {
        Some(plane) => Shape::Plane { normal: plane.or("normal", DVec3::Z)? },
        None => Shape::Capsule {
            tail: capsule.map_or(Ok(offset), |capsule| capsule.or("tail", DVec3::ZERO))?,
            radius: own.or("radius", 0.0)?,
            is_inside: own.or("inside", false)?,
        },
    };
    Ok(Collider { node: object.required_index("node", node_count)?, offset, shape })
}

pub(super) fn springs(reader: &Reader) -> Checked<SpringData> {
    let Some(extension) = reader.extension("VRMC_springBone")? else { return Ok(SpringData::default()) };
    let (hierarchy, node_count) = (&reader.authored.state.model.hierarchy, reader.nodes.len());
    let mut springs = SpringData::default();
    // Where each of the file's colliders went, unless it was left out.
    let mut places = Vec::new();
    for collider in extension.parts("colliders", |object| collider(object, node_count))? {
        places.push(collider.as_ref().map(|_| springs.colliders.len()));
        springs.colliders.extend(collider);
    }
    let groups = extension.each("colliderGroups", |group| {
        let members = group.indices("colliders", places.len())?;
        Ok(members.into_iter().filter_map(|member| places[member]).collect::<Vec<_>>())
    })?;
    for spring in extension.objects("springs")? {
        let own: BTreeSet<_> = spring.indices("colliderGroups", groups.len())?.into_iter().collect();
        let colliders: indexmap::IndexSet<_> = own.into_iter().flat_map(|group| &groups[group]).copied().collect();
        let (center, group) = (spring.index("center", node_count)?, springs.groups.len());
        springs.groups.push(colliders.into_iter().collect());
        springs.joints.extend(chain(reader, &spring, center, group)?);
    }

    springs.joints.sort_by_key(|joint| hierarchy.span(joint.node).start);
    springs.joints.dedup_by_key(|joint| joint.node);
    let mut above: Vec<(usize, usize)> = Vec::new();
    for (index, joint) in springs.joints.iter_mut().enumerate() {
        while above.last().is_some_and(|(_, node)| !hierarchy.contains(*node, joint.node)) {
            above.pop();
        }
        joint.parent = above.last().map(|(parent, _)| *parent);
        above.push((index, joint.node));
    }
    Ok(springs)
}

/// A spring's joints. Each swings toward the next that is valid, so the last is only a tail.
fn chain(reader: &Reader, spring: &Object, center: Option<usize>, colliders: usize) -> Checked<Vec<Joint>> {
    let mut joints = Vec::new();
    let mut previous: Option<(Object, usize)> = None;
    for object in spring.objects("joints")? {
        let node = object.part(|object| {
            let node = object.required_index("node", reader.nodes.len())?;
            match &previous {
                Some((_, above)) if !reader.authored.model.hierarchy.contains(*above, node) => {
                    Err(object.error("node", "must lie under the joint before it"))
                }
                _ => Ok(node),
            }
        })?;
        let Some(node) = node else { continue };
        if let Some((own, above)) = &previous {
            joints.push(joint(reader, own, [*above, node], center, colliders)?);
        }
        previous = Some((object, node));
    }
    Ok(joints)
}

fn joint(
    reader: &Reader,
    own: &Object,
    [node, tail]: [usize; 2],
    center: Option<usize>,
    colliders: usize,
) -> Checked<Joint> {
    Ok(Joint {
        node,
        rotation: reader.rotation(node),
        tail,
        parent: None,
        center,
        colliders,
        radius: own.or("hitRadius", 0.0)?,
        stiffness: own.or("stiffness", 1.0)?,
        drag: own.or("dragForce", 0.5f64)?.clamp(0.0, 1.0),
        gravity: own.or("gravityDir", DVec3::NEG_Y)? * own.or("gravityPower", 0.0)?,
    })
}
