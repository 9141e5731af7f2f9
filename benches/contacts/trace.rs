//! What an engine made of a scene.

use std::io;
use std::path::Path;

use gltf_runtime::glam::{DQuat, DVec3};
use gltf_runtime::{Asset, Runtime};

pub const TICKS_PER_SECOND: f64 = 60.0;

/// The pose of each dynamic body, after each tick.
pub struct Trace(Vec<Vec<(DVec3, DQuat)>>);

impl Trace {
    /// Plays a file in this runtime.
    pub fn record(file: &Path, nodes: &[usize], ticks: usize) -> Result<Self, Box<dyn std::error::Error>> {
        let mut runtime = Runtime::new();
        let instance = runtime.spawn(&Asset::open(file)?)?;
        let entities = nodes.iter().map(|node| runtime.find_node(instance, *node)).collect::<Result<Vec<_>, _>>()?;
        let mut frames = Vec::new();
        for _ in 0..ticks {
            runtime.tick(1.0 / TICKS_PER_SECOND);
            let mut poses = Vec::new();
            for entity in &entities {
                let transform = runtime.world().get::<&gltf_runtime::Transform>(*entity)?;
                poses.push((transform.translation, transform.rotation));
            }
            frames.push(poses);
        }
        Ok(Self(frames))
    }

    /// Reads a peer's: little-endian `f32`s, seven for each translation and rotation.
    pub fn read(file: &Path, bodies: usize, ticks: usize) -> io::Result<Self> {
        let bytes = std::fs::read(file)?;
        if bytes.len() != ticks * bodies * 7 * 4 {
            return Err(io::Error::other(format!("{} is not of this scene", file.display())));
        }
        let numbers: Vec<f64> = bytes.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it).into()).collect();
        let pose = |it: &[f64]| (DVec3::from_slice(it), DQuat::from_slice(&it[3..]));
        Ok(Self(numbers.chunks(bodies * 7).map(|frame| frame.chunks(7).map(pose).collect()).collect()))
    }

    /// Each body's pose at the end.
    pub fn last(&self) -> &[(DVec3, DQuat)] {
        self.0.last().map_or(&[], Vec::as_slice)
    }

    /// The least and the greatest coordinates that a body has from this many seconds on.
    pub fn bounds(&self, body: usize, since: f64) -> [DVec3; 2] {
        let places = self.0.iter().skip((since * TICKS_PER_SECOND) as usize).map(|frame| frame[body].0);
        places.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[min, max], at| [min.min(at), max.max(at)])
    }
}
