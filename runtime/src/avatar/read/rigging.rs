//! VRMC_node_constraint, VRMC_springBone and its extended colliders.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::Reader;
use crate::asset::Hierarchy;
use crate::avatar::constraints::{Constraint, Kind};
use crate::avatar::springs::{Collider, Joint, Shape, Springs};
use crate::document::Object;
use crate::error::Checked;

pub(super) fn constraints(reader: &mut Reader) -> Checked<Vec<Constraint>> {
    // By their source, and in the order of the hierarchy.
    let mut waiting: BTreeMap<usize, Vec<Constraint>> = BTreeMap::new();
    let mut constrained = BTreeSet::new();
    for &node in reader.authored.state.model.hierarchy.order() {
        if let Some(constraint) = reader.or_default(|reader| constraint(reader, node))? {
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
        reader.report.warn_or_fail(
            reader.nodes[circular.node].fault("its constraint depends on a circle of them, and is left out"),
        )?;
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
        if !begun.insert(task) {
            continue;
        }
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

fn constraint(reader: &Reader, node: usize) -> Checked<Option<Constraint>> {
    let Some(holder) = reader.nodes[node].descend("extensions/VRMC_node_constraint/constraint")? else {
        return Ok(None);
    };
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
    Ok(Some(Constraint { node, rotation: reader.rotation(node), source, weight, kind }))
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

pub(super) fn springs(reader: &mut Reader) -> Checked<Springs> {
    let Some(extension) = reader.part("VRMC_springBone")? else { return Ok(Springs::default()) };
    let (hierarchy, node_count) = (&reader.authored.state.model.hierarchy, reader.nodes.len());
    let mut springs = Springs::default();
    // Where each of the file's colliders went, unless it was left out.
    let places = extension.each("colliders", |it| {
        let sound = reader.report.skip_if_invalid(collider(it, node_count))?;
        let place = sound.as_ref().map(|_| springs.colliders.len());
        springs.colliders.extend(sound);
        Ok(place)
    })?;
    let groups = extension.each("colliderGroups", |group| {
        let members = reader.or_default(|_| group.indices("colliders", places.len()))?;
        Ok(members.into_iter().filter_map(|member| places[member]).collect::<Vec<_>>())
    })?;
    for spring in extension.objects("springs")? {
        let chain = reader.or_default(|reader| {
            let own: BTreeSet<_> = spring.indices("colliderGroups", groups.len())?.into_iter().collect();
            let colliders: indexmap::IndexSet<_> = own.into_iter().flat_map(|group| &groups[group]).copied().collect();
            springs.groups.push(colliders.into_iter().collect());
            let (center, objects) = (spring.index("center", node_count)?, spring.objects("joints")?);
            objects
                .windows(2)
                .map(|pair| joint(reader, pair, center, springs.groups.len() - 1))
                .collect::<Checked<Vec<_>>>()
        })?;
        springs.joints.extend(chain);
    }

    springs.joints.sort_by_key(|joint| hierarchy.span(joint.node).start);
    springs.joints.dedup_by_key(|joint| joint.node);
    let mut above: Vec<(usize, usize)> = Vec::new();
    for (index, joint) in springs.joints.iter_mut().enumerate() {
        while above.pop_if(|(_, node)| !hierarchy.contains(*node, joint.node)).is_some() {}
        joint.parent = above.last().map(|(parent, _)| *parent);
        above.push((index, joint.node));
    }
    Ok(springs)
}

/// A joint, from its own object and the next.
fn joint(reader: &Reader, pair: &[Object], center: Option<usize>, colliders: usize) -> Checked<Joint> {
    let (own, count) = (&pair[0], reader.nodes.len());
    let (node, tail) = (own.required_index("node", count)?, pair[1].required_index("node", count)?);
    if !reader.authored.model.hierarchy.contains(node, tail) {
        return Err(pair[1].error("node", "must lie under the joint before it"));
    }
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
