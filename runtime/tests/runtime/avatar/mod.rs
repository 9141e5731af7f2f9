//! Characters, checked by their weights and their joints.

mod bone_maps;
mod breaches;
mod corpus;
mod expressions;
#[cfg(feature = "physics")]
mod feet;
mod inference;
mod locomotion;
mod posing;
mod retargeting;
mod rigging;
mod rigs;
mod skeleton;

use gltf_authoring::{Bones, Gltf, Humanoid, Shape};
use gltf_runtime::avatar::Character;
use gltf_runtime::glam::{DAffine3, DMat3, DQuat, DVec3};
use gltf_runtime::{Asset, GlobalTransform, Loader, Transform};
use serde_json::{Value as Json, json};

use self::rigs::{LOW_POLY, MIXAMO, RIGIFY, Style};
use crate::support::{Played, assert_near, load, load_with};

impl Played {
    #[track_caller]
    fn character(&mut self) -> Character<'_> {
        self.runtime.character(self.instance).unwrap()
    }

    #[track_caller]
    fn express(&mut self, name: &str, weight: f64) -> &mut Self {
        self.character().set_expression(name, weight).unwrap();
        self
    }

    #[track_caller]
    fn joint(&mut self, name: &str) -> DAffine3 {
        let entity = self.character().joint(name).unwrap();
        self.runtime.world().get::<&GlobalTransform>(entity).unwrap().affine()
    }

    /// From one joint to another, in the world's space.
    #[track_caller]
    fn direction(&mut self, from: &str, to: &str) -> DVec3 {
        (self.joint(to).translation - self.joint(from).translation).normalize()
    }

    /// Its left, its up and its front in the world, while it stands at rest.
    fn body_axes(&mut self) -> DMat3 {
        let (left, up) = (self.direction("rightUpperLeg", "leftUpperLeg"), self.direction("hips", "head"));
        DMat3::from_cols(left, up, left.cross(up))
    }

    /// In the world, while it stands at rest.
    fn leg_length(&mut self) -> f64 {
        self.joint("leftUpperLeg").translation.distance(self.joint("leftFoot").translation)
    }

    fn matrix(&self, node: usize) -> DAffine3 {
        self.runtime.world().get::<&GlobalTransform>(self.node(node)).unwrap().affine()
    }

    fn place(&self, node: usize) -> DVec3 {
        self.matrix(node).translation
    }
}

/// A VRM 0.x, which faces −Z.
fn old_vrm() -> (Gltf, Bones) {
    let (mut gltf, bones) = Humanoid { heading: std::f64::consts::PI, ..Humanoid::default() }.build();
    let listed: Json = bones.iter().map(|(name, node)| json!({ "bone": name, "node": node })).collect();
    gltf.json["extensions"]["VRM"] = json!({ "humanoid": { "humanBones": listed } });
    (gltf, bones)
}

/// One character of each kind of rig, with a name for messages.
fn bodies() -> [(&'static str, Asset); 5] {
    let odd = Humanoid { has_odd_axes: true, growth: 0.3, ..Humanoid::default() };
    [
        ("VRM 1.0", load(&odd.vrm("VRMC_vrm").0)),
        ("VRM 0.x", load(&old_vrm().0)),
        ("Mixamo", Style { is_fbx: true, ..Style::named(MIXAMO) }.build().asset()),
        ("twist bones", Style::named(RIGIFY).build().asset()),
        ("loose feet", Style { parents: "*Foot=", ..Style::named(LOW_POLY) }.build().asset()),
    ]
}

/// A placement that is moved, turned off the vertical and scaled.
fn askew() -> Transform {
    let rotation = DQuat::from_scaled_axis(DVec3::new(0.4, 2.0, -0.3));
    Transform { translation: DVec3::new(3.0, -1.0, 2.0), rotation, scale: DVec3::splat(0.4) }
}

/// Adds a mesh with three morph targets, of which the last is a quarter on by default, and returns its node.
fn add_face(gltf: &mut Gltf) -> usize {
    let material = gltf.material([0.2, 0.4, 0.6], 0.0, 1.0);
    gltf.json["materials"][material]["name"] = "Skin".into();
    gltf.json["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"] =
        json!({ "index": gltf.texture(b"unread", "image/png") });
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), material);
    gltf.json["meshes"][mesh]["primitives"][0]["targets"] =
        vec![json!({ "POSITION": gltf.accessor(&[[1f32; 3]; 4]) }); 3].into();
    gltf.json["meshes"][mesh]["weights"] = json!([0, 0, 0.25]);
    gltf.json["meshes"][mesh]["extras"] = json!({ "targetNames": ["a", "b", "c"] });
    gltf.child(0, json!({ "mesh": mesh }))
}

fn turn(rotation: DQuat) -> [f32; 4] {
    rotation.as_quat().to_array()
}

fn warnings(gltf: &Gltf) -> Vec<String> {
    load_with(&Loader::new(), gltf).unwrap().warnings().iter().map(ToString::to_string).collect()
}
