//! One number for the whole simulated state.

use std::hash::Hasher;

use super::Runtime;
use crate::animation::Player;
use crate::asset::{Factor, NodeFlags, Transform};
use crate::math::StateHasher;
use crate::property::{LENS_FIELDS, SKY_COLORS, SKY_NUMBERS};
use crate::scene::{InstanceRef, MorphWeights};

impl Runtime {
    /// A hash of the clock and of every instance's properties, clips, graph state, bodies and sounds.
    ///
    /// The same build, files, seed and calls give the same hash on the same kind of CPU. It leaves
    /// out your own components and the active camera.
    pub fn state_hash(&self) -> u64 {
        let mut hasher = StateHasher::default();
        hasher.floats(&[self.time()]);
        for instance in self.scene.instances() {
            hash_entities(instance, &mut hasher);
            hash_resources(instance, &mut hasher);
            instance.resource::<Player>().inspect(|player| player.hash_state(&mut hasher));
            #[cfg(feature = "audio")]
            crate::audio::hash_state(instance, &mut hasher);
            self.graphs.get(instance.id).inspect(|graph| graph.hash_state(&mut hasher));
        }
        #[cfg(feature = "physics")]
        self.physics.hash_state(&mut hasher);
        #[cfg(feature = "avatar")]
        self.cast.hash_state(&mut hasher);
        hasher.finish()
    }
}

fn hash_entities(instance: InstanceRef, hasher: &mut StateHasher) {
    let entities =
        instance.entities.iter().chain([&instance.root]).filter_map(|entity| instance.world.entity(*entity).ok());
    for entity in entities {
        if let Some(transform) = entity.get::<&Transform>() {
            hasher.floats(transform.translation.as_ref());
            hasher.floats(transform.rotation.as_ref());
            hasher.floats(transform.scale.as_ref());
        }
        entity
            .get::<&NodeFlags>()
            .inspect(|flags| hasher.write(&[flags.visible, flags.selectable, flags.hoverable].map(u8::from)));
        entity.get::<&MorphWeights>().inspect(|morph| hasher.floats(morph.weights()));
    }
}

fn hash_resources(instance: InstanceRef, hasher: &mut StateHasher) {
    for (material, authored) in instance.materials.iter().zip(&instance.model.materials) {
        for (texture, authored) in material.textures.iter().zip(&authored.textures) {
            if texture.texture != authored.texture {
                hasher.floats(&[texture.slot as usize as f64, texture.texture as f64]);
            }
        }
        Factor::ALL.iter().for_each(|factor| hasher.floats(material[*factor].as_ref()));
        for transform in material.textures.iter().filter_map(|texture| texture.transform) {
            hasher.floats(&[
                transform.offset.x,
                transform.offset.y,
                transform.rotation,
                transform.scale.x,
                transform.scale.y,
            ]);
        }
    }
    for light in &instance.lights {
        hasher.floats(light.color.as_ref());
        hasher.floats(&[light.intensity, light.range, light.inner_cone_angle, light.outer_cone_angle]);
    }
    instance.variant.inspect(|variant| hasher.write_u64(*variant as u64));
    for mut sky in instance.surroundings.skies.iter().flatten().copied() {
        hasher.floats(&SKY_NUMBERS.map(|(_, field)| field(&mut sky).map_or(0.0, |number| *number)));
        hasher.floats(SKY_COLORS.map(|(_, field)| field(&mut sky).map_or([0.0; 3], |it| it.to_array())).as_flattened());
    }
    instance.surroundings.scene_skies.iter().for_each(|sky| hasher.write_i32(*sky));
    for light in instance.surroundings.image_lights.iter().flatten() {
        hasher.floats(light.rotation.as_ref());
        hasher.floats(&[light.intensity]);
    }
    for mut lens in instance.projections.iter().copied() {
        hasher.floats(&LENS_FIELDS.map(|(_, field)| field(&mut lens).map_or(0.0, |number| *number)));
    }
}
