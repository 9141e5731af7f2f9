//! The game's rules. They need no GPU.

use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, Error, EventKind, GlobalTransform, Instance, Runtime, SpawnOptions, Transform, View};

const ROWS: u8 = 10;
const SPACING: f64 = 6.0;

/// In metres: how near the ball must be for a door to open.
const REACH: f64 = 7.0;

/// The game's own component, on the root entity of each door.
struct Sensor {
    is_near: bool,
}

pub struct World {
    pub runtime: Runtime,
    pub ball: DVec3,
    /// How many times a door has opened.
    pub opened: usize,
}

impl World {
    pub fn new() -> anyhow::Result<Self> {
        // Loaded once. Its instances share its meshes and its compiled graph.
        let asset = Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb"))?;
        let mut runtime = Runtime::new();
        for number in 0..ROWS * ROWS {
            let [x, z] = [number % ROWS, number / ROWS].map(|it| (f64::from(it) - f64::from(ROWS - 1) / 2.0) * SPACING);
            let door = runtime.spawn_with(&asset, &SpawnOptions::new().at(Transform::from_translation([x, 0.0, z])))?;
            let root = runtime.root(door)?;
            runtime.world_mut().insert_one(root, Sensor { is_near: false })?;
            // Each copy brings a sun, and one is enough.
            if number > 0 {
                runtime.set(door, "/extensions/KHR_lights_punctual/lights/0/intensity", 0.0)?;
            }
        }
        Ok(Self { runtime, ball: DVec3::ZERO, opened: 0 })
    }

    pub fn view(&self) -> View {
        View::look_at(self.ball + DVec3::new(3.0, 7.0, 15.0), self.ball)
    }

    pub fn update(&mut self, dt: f64) -> Result<(), Error> {
        self.ball = DVec3::new(18.0, 1.0, 0.0).rotate_y(self.runtime.time() * 0.2);

        // From the game to the graphs.
        let mut passed = Vec::new();
        for (door, place, sensor) in self.runtime.world().query::<(&Instance, &GlobalTransform, &mut Sensor)>().iter() {
            let is_near = place.affine().translation.distance(self.ball) < REACH;
            passed.extend((std::mem::replace(&mut sensor.is_near, is_near) != is_near).then_some(*door));
        }
        for door in passed {
            self.runtime.send_event(door, "door/toggle", &[])?;
        }

        self.runtime.set_camera(self.view());
        self.runtime.tick(dt);

        // From the graphs to the game.
        for event in self.runtime.drain_events() {
            if matches!(&event.kind, EventKind::Custom { id, .. } if id == "door/opened") {
                self.opened += 1;
                println!("{:?} opened in tick {}: {} so far", event.instance, event.tick, self.opened);
            }
        }
        Ok(())
    }
}
