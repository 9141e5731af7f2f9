//! The way that a clip takes its root along the ground, and how to take that out of its poses.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DQuat, DVec3, DVec4};

use super::rig::Landmarks;
use super::sampler::Probe;
use crate::animation::overlay::Part;
use crate::animation::track::clip_time;
use crate::asset::Transform;

const SAMPLES_PER_SECOND: f64 = 60.0;

/// Hips that end a clip within this many leg lengths, or radians, of how they began it have only swayed.
const MIN_TRAVEL: f64 = 0.1;
const MIN_TURN: f64 = 0.25;

/// A rigid motion along the ground, in a space whose up is +Y.
#[derive(Clone, Copy, Default)]
pub(super) struct Travel {
    pub translation: DVec3,
    /// In radians, and not wrapped.
    pub yaw: f64,
}

impl Travel {
    /// This, and then `next` from where it ends.
    fn then(self, next: Self) -> Self {
        let translation = self.translation + DQuat::from_rotation_y(self.yaw) * next.translation;
        Self { translation, yaw: self.yaw + next.yaw }
    }

    fn inverse(self) -> Self {
        Self { translation: DQuat::from_rotation_y(-self.yaw) * -self.translation, yaw: -self.yaw }
    }

    /// By squaring, so that any count is quick.
    fn repeated(self, times: i64) -> Self {
        let (mut total, mut power) = (Self::default(), if times < 0 { self.inverse() } else { self });
        let mut remaining = times.unsigned_abs();
        while remaining > 0 {
            if remaining % 2 == 1 {
                total = total.then(power);
            }
            (power, remaining) = (power.then(power), remaining / 2);
        }
        total
    }

    /// Adds a share of another, as a blend does.
    pub fn plus(self, other: Self, weight: f64) -> Self {
        Self { translation: self.translation + other.translation * weight, yaw: self.yaw + other.yaw * weight }
    }

    /// In the file's space. `facing` is from that to this one's.
    pub fn in_file(self, facing: DQuat) -> Transform {
        let rotation = DQuat::from_axis_angle(facing.inverse() * DVec3::Y, self.yaw);
        Transform { translation: facing.inverse() * self.translation, rotation, ..Transform::IDENTITY }
    }
}

/// A node that travels, and whose parent is still.
struct Carrier {
    node: usize,
    /// From its parent's space to the file's, and back.
    parent: DAffine3,
    to_parent: DAffine3,
    /// The indices of its translation and its rotation among the clip's values.
    values: [usize; 2],
}

pub(super) struct RootPath {
    /// From the file's origin, at equal spans from the clip's start to its end.
    samples: Vec<Travel>,
    period: f64,
    facing: DQuat,
    carriers: Vec<Carrier>,
}

/// What a clip does to its root, and to the other nodes.
struct Survey {
    /// The root's place on the ground, and its turn since the first frame.
    samples: Vec<Travel>,
    /// By node: whether its translation changes, and whether its rotation does.
    changes: Vec<[bool; 2]>,
}

impl Survey {
    /// It leaves the probe at the clip's start.
    fn new(probe: &mut Probe, root: usize, facing: DQuat) -> Self {
        let on_ground = |probe: &Probe| Transform::from_affine(&(DAffine3::from_quat(facing) * probe.matrix(root)));
        probe.seek(0.0);
        let (first, to_first) = (probe.transforms.clone(), on_ground(probe).rotation.inverse());
        let mut survey = Self { samples: Vec::new(), changes: vec![[false; 2]; first.len()] };
        let (count, mut yaw) = (probe.span_count(SAMPLES_PER_SECOND), 0.0);
        for index in 0..=count {
            probe.seek(probe.period * index as f64 / count as f64);
            let Transform { translation, rotation, .. } = on_ground(probe);
            // The twist about Y. Upside down, as in a somersault, there is none to tell.
            let turn = rotation * to_first;
            if turn.y.hypot(turn.w) > 0.5 {
                yaw += (2.0 * turn.y.atan2(turn.w) - yaw + PI).rem_euclid(TAU) - PI;
            }
            survey.samples.push(Travel { translation: translation.with_y(0.0), yaw });
            for ((now, first), [moves, turns]) in probe.transforms.iter().zip(&first).zip(&mut survey.changes) {
                *moves |= !now.translation.abs_diff_eq(first.translation, 1e-5);
                *turns |= !now.rotation.abs_diff_eq(first.rotation, 1e-5);
            }
        }
        probe.seek(0.0);
        survey
    }

    /// Leaves to the pose what hips do on the spot. Returns false if that is everything.
    fn remove_sway(&mut self, leg_length: f64) -> bool {
        let (first, last) = (self.samples[0], self.samples[self.samples.len() - 1]);
        if last.yaw.abs() >= MIN_TURN {
            return true;
        }
        let way = last.translation - first.translation;
        for sample in &mut self.samples {
            let along = (sample.translation - first.translation).project_onto(way);
            *sample = Travel { translation: first.translation + along, yaw: 0.0 };
        }
        way.length() >= MIN_TRAVEL * leg_length
    }

    /// The highest nodes that change, of those that hold the root or travel beside it.
    fn carriers(&self, probe: &Probe, root: usize) -> Vec<Carrier> {
        let hierarchy = &probe.model.hierarchy;
        let changes = |node: usize| self.changes[node].contains(&true);
        let travels = |node: usize| self.changes[node][0] || changes(node) && hierarchy.contains(node, root);
        let highest = (0..self.changes.len()).filter(|it| travels(*it) && !hierarchy.lineage(*it).skip(1).any(changes));
        let carrier = |node| {
            let parent = hierarchy.parent(node).map(|parent| probe.matrix(parent)).unwrap_or_default();
            Carrier { node, parent, to_parent: parent.inverse(), values: [0; 2] }
        };
        highest.map(carrier).collect()
    }
}

impl RootPath {
    /// `None` if the clip stays where it is.
    pub fn find(probe: &mut Probe, root: usize, landmarks: Option<Landmarks>) -> Option<Self> {
        let facing = landmarks.map_or(DQuat::IDENTITY, |landmarks| landmarks.facing);
        let hips = landmarks.filter(|landmarks| landmarks.hips == root);
        let at_rest = hips.map_or_else(|| probe.authored_position(root), |hips| hips.hips_at_rest);
        let at_rest = (facing * at_rest).with_y(0.0);

        let mut survey = Survey::new(probe, root, facing);
        let travels = match hips {
            Some(hips) => survey.remove_sway(hips.leg_length),
            None => probe.model.hierarchy.lineage(root).any(|node| survey.changes[node].contains(&true)),
        };
        if !travels {
            return None;
        }
        for sample in &mut survey.samples {
            sample.translation -= DQuat::from_rotation_y(sample.yaw) * at_rest;
        }
        Some(Self { carriers: survey.carriers(probe, root), samples: survey.samples, period: probe.period, facing })
    }

    /// `index_of` gives the index of a part of a node among the clip's values.
    pub fn locate_values(&mut self, mut index_of: impl FnMut(usize, Part) -> usize) {
        for carrier in &mut self.carriers {
            carrier.values = [Part::Translation, Part::Rotation].map(|part| index_of(carrier.node, part));
        }
    }

    fn at(&self, time: f64) -> Travel {
        let spans = self.samples.len() - 1;
        let place = time / self.period * spans as f64;
        let index = (place as usize).min(spans - 1);
        let share = place - index as f64;
        Travel::default().plus(self.samples[index], 1.0 - share).plus(self.samples[index + 1], share)
    }

    /// The travel between two places on the clip's endless timeline, as seen from the first.
    pub fn between(&self, positions: [f64; 2]) -> Travel {
        let [from, to] = positions.map(|position| clip_time(position, self.period));
        let repeats = (((positions[1] - to) - (positions[0] - from)) / self.period).round();
        let repeat = self.at(self.period).then(self.at(0.0).inverse());
        self.at(from).inverse().then(repeat.repeated(repeats as i64)).then(self.at(to))
    }

    /// Brings a pose of the clip back to the file's origin.
    pub fn remove_from(&self, values: &mut [DVec4], time: f64) {
        let back = self.at(time).inverse().in_file(self.facing).to_affine();
        for Carrier { parent, to_parent, values: [translation, rotation], .. } in &self.carriers {
            let back = *to_parent * back * *parent;
            values[*translation] = back.transform_point3(values[*translation].truncate()).extend(0.0);
            values[*rotation] = (Transform::from_affine(&back).rotation * DQuat::from_vec4(values[*rotation])).into();
        }
    }
}
