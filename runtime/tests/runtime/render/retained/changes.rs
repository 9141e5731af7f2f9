//! A runtime that is changed at random.

use fastrand::Rng;
use gltf_runtime::glam::{DQuat, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::{
    Asset, Error, Instance, MorphWeights, NodeFlags, Playback, Runtime, Snapshot, SpawnOptions, TextureSlot, Transform,
    View,
};

use super::assets;
use crate::support::DT;

pub struct Sandbox {
    pub runtime: Runtime,
    pub views: [View; 2],
    /// The names of the changes so far.
    pub history: Vec<&'static str>,
    random: Rng,
    /// Where it all happens.
    origin: DVec3,
    level: Instance,
    props: Vec<Asset>,
    snapshots: Vec<Snapshot>,
}

/// It may be refused, as when a node has no mesh to swap or an attachment would be circular.
type Change = fn(&mut Sandbox, Instance, Entity) -> Result<(), Error>;

const CHANGES: &[(&str, Change)] = &[
    ("spawn", |it, _, _| it.spawn()),
    ("despawn", |it, instance, _| if instance == it.level { Ok(()) } else { it.runtime.despawn(instance) }),
    ("despawn a node", |it, instance, node| if instance == it.level { Ok(()) } else { it.runtime.despawn_node(node) }),
    ("move", |it, _, node| {
        let transform = it.transform(1.0);
        it.runtime.set_transform(node, transform)
    }),
    ("move a root", |it, instance, _| {
        let (root, placement) = (it.runtime.root(instance)?, it.placement());
        it.runtime.detach(root)?;
        it.runtime.set_transform(root, placement)
    }),
    ("hide or show", |it, instance, _| {
        let pointer = format!("/nodes/{}/extensions/KHR_node_visibility/visible", it.random.usize(..3));
        let is_visible: bool = it.runtime.get(instance, &pointer)?;
        it.runtime.set(instance, &pointer, !is_visible)
    }),
    ("attach", |it, _, node| {
        let ((_, parent), offset) = (it.node(), it.transform(1.0));
        it.runtime.attach(node, parent, offset)
    }),
    ("attach a root", |it, instance, _| {
        let ((_, parent), offset) = (it.node(), it.transform(1.0));
        it.runtime.attach(it.runtime.root(instance)?, parent, offset)
    }),
    ("detach", |it, _, node| it.runtime.detach(node)),
    ("recolour", |it, instance, _| {
        let color = it.point(1.0).abs().extend([1.0, 1.0, 0.7, 0.2][it.random.usize(..4)]);
        let pointer = format!("/materials/{}/pbrMetallicRoughness/baseColorFactor", it.random.usize(..3) / 2);
        it.runtime.set(instance, &pointer, color.to_array())
    }),
    ("glow or not", |it, instance, _| {
        it.runtime.set(instance, "/materials/0/emissiveFactor", [f64::from(it.random.u8(..2)) * 0.4; 3])
    }),
    ("switch a variant", |it, _, _| {
        for instance in it.instances_of("crates") {
            if it.random.bool() { it.runtime.set_variant(instance, 0) } else { it.runtime.clear_variant(instance) }?;
        }
        Ok(())
    }),
    ("swap a mesh", |it, _, node| {
        let source = it.prop();
        it.runtime.set_mesh(node, &source, it.random.usize(..source.mesh_names().len()))
    }),
    ("swap a material", |it, _, node| {
        let source = it.prop();
        it.runtime.set_material(node, &source, it.random.usize(..source.material_names().len())).map(drop)
    }),
    ("swap a texture", |it, instance, _| it.runtime.set_texture(instance, 0, TextureSlot::BaseColor, &it.props[0], 0)),
    ("undo swaps", |it, instance, _| {
        for node in it.runtime.nodes(instance) {
            if it.random.bool() { it.runtime.reset_mesh(node) } else { it.runtime.reset_material(node) }.ok();
        }
        it.runtime.reset_texture(instance, 0, TextureSlot::BaseColor)
    }),
    ("morph", |it, _, _| {
        for instance in it.instances_of("flag") {
            it.runtime.set(instance, &format!("/nodes/{}/weights/0", it.random.usize(..2)), it.random.f64())?;
        }
        Ok(())
    }),
    ("move a joint", |it, _, _| {
        for instance in it.instances_of("flag") {
            let translation = it.point(1.0);
            it.runtime.set(instance, "/nodes/3/translation", translation.to_array())?;
        }
        Ok(())
    }),
    ("switch a light", |it, _, _| {
        for instance in it.instances_of("lamps") {
            let pointer = format!("/extensions/KHR_lights_punctual/lights/{}/intensity", it.random.usize(..2));
            it.runtime.set(instance, &pointer, (it.random.f64() * 30.0 - 10.0).max(0.0))?;
        }
        Ok(())
    }),
    ("play a clip", |it, _, _| {
        it.instances_of("crates").into_iter().try_for_each(|instance| it.runtime.play(instance, 0, Playback::once()))
    }),
    ("edit the world", |it, _, node| {
        let (transform, world) = (it.transform(1.0), it.runtime.world_mut());
        match it.random.u8(..3) {
            0 => *world.get::<&mut Transform>(node).unwrap() = transform,
            1 => world.get::<&mut NodeFlags>(node).unwrap().visible ^= true,
            _ => {
                for morph in world.query_mut::<&mut MorphWeights>() {
                    morph.weights_mut().fill(it.random.f64());
                }
            }
        }
        // Until then, the runtime itself does not know of it.
        it.runtime.tick(DT);
        Ok(())
    }),
    ("tick", |it, _, _| {
        it.runtime.tick(DT);
        Ok(())
    }),
    ("move in many ticks", |it, _, node| {
        for _ in 0..it.random.usize(..300) {
            let transform = it.transform(1.0);
            it.runtime.set_transform(node, transform)?;
            it.runtime.tick(DT);
        }
        Ok(())
    }),
    ("take a snapshot", |it, _, _| {
        it.snapshots.push(it.runtime.snapshot());
        Ok(())
    }),
    ("restore", |it, _, _| {
        it.runtime.restore(&it.snapshots[it.random.usize(..it.snapshots.len())]);
        Ok(())
    }),
    ("move a camera", |it, _, _| {
        let view = it.view();
        it.views[it.random.usize(..2)] = view;
        Ok(())
    }),
    ("nudge a camera", |it, _, _| {
        let step = it.point(0.2);
        it.views[it.random.usize(..2)].position += step;
        Ok(())
    }),
];

impl Sandbox {
    pub fn new(seed: u64, origin: DVec3) -> Self {
        let mut runtime = Runtime::new();
        let options = SpawnOptions::new().at(Transform::from_translation(origin));
        let level = runtime.spawn_with(&assets::level(), &options).unwrap();
        let mut sandbox = Self {
            runtime,
            views: [View::look_at(DVec3::Z, DVec3::ZERO); 2],
            history: Vec::new(),
            random: Rng::with_seed(seed),
            origin,
            level,
            props: assets::props(),
            snapshots: Vec::new(),
        };
        sandbox.views = [sandbox.view(), sandbox.view()];
        for _ in 0..8 {
            sandbox.spawn().unwrap();
        }
        sandbox.snapshots.push(sandbox.runtime.snapshot());
        sandbox
    }

    /// Makes one change that the runtime accepts.
    pub fn change(&mut self) {
        loop {
            let ((name, change), (instance, node)) = (CHANGES[self.random.usize(..CHANGES.len())], self.node());
            if change(self, instance, node).is_ok() {
                return self.history.push(name);
            }
        }
    }

    fn spawn(&mut self) -> Result<(), Error> {
        let (asset, placement) = (self.prop(), self.placement());
        self.runtime.spawn_with(&asset, &SpawnOptions::new().at(placement).autoplay(false)).map(drop)
    }

    fn prop(&mut self) -> Asset {
        self.props[self.random.usize(..self.props.len())].clone()
    }

    fn instances_of(&self, name: &str) -> Vec<Instance> {
        self.runtime.instances().filter(|instance| self.runtime.asset(*instance).unwrap().name() == name).collect()
    }

    fn node(&mut self) -> (Instance, Entity) {
        let of_instance = |instance| self.runtime.nodes(instance).map(move |node| (instance, node));
        let all: Vec<_> = self.runtime.instances().flat_map(of_instance).collect();
        all[self.random.usize(..all.len())]
    }

    fn point(&mut self, reach: f64) -> DVec3 {
        (DVec3::new(self.random.f64(), self.random.f64(), self.random.f64()) * 2.0 - 1.0) * reach
    }

    /// No two are alike, so no two surfaces lie in one plane, where the order of drawing would show.
    fn transform(&mut self, reach: f64) -> Transform {
        let mirror = DVec3::ONE.with_x(if self.random.u8(..5) == 0 { -1.0 } else { 1.0 });
        Transform {
            translation: self.point(reach) * DVec3::new(1.0, 0.4, 1.0),
            rotation: DQuat::from_scaled_axis(self.point(0.7)),
            scale: (self.point(0.3) + 1.0) * mirror,
        }
    }

    fn placement(&mut self) -> Transform {
        let transform = self.transform(2.5);
        Transform { translation: transform.translation + self.origin, ..transform }
    }

    fn view(&mut self) -> View {
        let direction = self.point(1.0).with_y(self.random.f64() * 0.6).normalize();
        View::look_at(self.origin + direction * (4.0 + self.random.f64() * 5.0), self.origin + self.point(1.0))
    }
}
