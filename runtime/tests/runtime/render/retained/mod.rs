//! Whatever happened before, a renderer's settled frame is the one that a new renderer draws.

mod assets;
mod changes;

use std::ops::Range;

use fastrand::Rng;
use gltf_runtime::glam::DVec3;
use gltf_runtime::render::{Background, Exposure, Picture, Renderer, Target};
use gltf_runtime::{Runtime, View, wgpu};

use self::changes::Sandbox;
use super::{DEVICE, SIDE, Studio, host_target, read_texture};

const STEPS: usize = 30;
/// Lights may be summed in another order.
const TOLERANCE: u8 = 2;
/// A frame must settle within this many others, which are a tenth of a second apart.
const SETTLING_FRAMES: usize = 30;

/// `RETAINED_SEEDS=0..100` tries more.
fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("RETAINED_SEEDS") else { return 0..2 };
    let (start, end) = range.split_once("..").unwrap();
    start.parse().unwrap()..end.parse().unwrap()
}

/// Two runtimes, which are far from the origin for odd seeds.
fn sandboxes(seed: u64) -> [Sandbox; 2] {
    let origin = DVec3::new(3e6, -1e5, 7e6) * (seed % 2) as f64;
    [0, 1].map(|index| Sandbox::new(seed * 2 + index, origin))
}

fn renderer() -> Renderer {
    let mut renderer = Studio::new().unwrap().renderer;
    let settings = renderer.settings_mut();
    (settings.exposure, settings.background) = (Exposure::Factor(0.7), Background::Color([0, 0, 60]));
    renderer
}

/// Draws as a new renderer does, but keeps its pipelines: a frame of nothing makes it forget the scene.
fn from_scratch(reference: &mut Renderer, runtime: &Runtime, view: &View) -> Picture {
    reference.capture(&Runtime::new(), view, SIDE, SIDE).unwrap();
    reference.capture(runtime, view, SIDE, SIDE).unwrap()
}

fn count_differences(a: &[[u8; 4]], b: &[[u8; 4]]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > TOLERANCE)).count()
}

/// Records a frame of each view of a sandbox into one encoder.
fn record(renderer: &mut Renderer, sandbox: &Sandbox, screens: &[wgpu::TextureView; 2]) -> wgpu::CommandEncoder {
    let mut encoder = DEVICE.as_ref().unwrap().0.create_command_encoder(&Default::default());
    for ((eye, view), screen) in (0..).zip(&sandbox.views).zip(screens) {
        renderer.render(&sandbox.runtime, view, &mut encoder, Target::new(screen).eye(eye));
    }
    encoder
}

#[test]
fn every_capture_is_that_of_a_new_renderer() {
    let Some(_) = DEVICE.as_ref() else { return };
    // The second sees only some of the steps.
    let (mut renderers, mut reference) = ([renderer(), renderer()], renderer());
    for seed in seeds() {
        let (mut sandboxes, mut random) = (sandboxes(seed), Rng::with_seed(seed));
        for step in 1..=STEPS {
            let sandbox = &mut sandboxes[usize::from(random.u8(..12) == 0)];
            for _ in 0..random.usize(1..4) {
                sandbox.change();
            }
            let (runtime, view) = (&sandbox.runtime, &sandbox.views[0]);
            if step == STEPS {
                reference = renderer();
            }
            let expected = from_scratch(&mut reference, runtime, view);
            for renderer in &mut renderers[..if step % 6 == 0 { 2 } else { 1 }] {
                let actual = renderer.capture(runtime, view, SIDE, SIDE).unwrap();
                assert_eq!(
                    (count_differences(&actual.pixels, &expected.pixels), actual.stats.primitives),
                    (0, expected.stats.primitives),
                    "seed {seed}, step {step}, after {:?}",
                    sandbox.history
                );
            }
        }
    }
}

#[test]
fn the_frames_of_two_views_settle_on_those_of_a_new_renderer() {
    let Some((device, queue)) = DEVICE.as_ref() else { return };
    let (mut renderer, mut reference) = (renderer(), renderer());
    let screens = [0, 1].map(|_| host_target(device, wgpu::TextureFormat::Rgba8UnormSrgb));
    for seed in seeds() {
        let (mut sandboxes, mut random) = (sandboxes(seed + 1000), Rng::with_seed(seed));
        for step in 1..=STEPS / 3 {
            let sandbox = &mut sandboxes[usize::from(random.u8(..8) == 0)];
            for _ in 0..random.usize(1..6) {
                sandbox.change();
                match random.u8(..4) {
                    0 => {}
                    1 => drop(record(&mut renderer, sandbox, &screens)),
                    _ => drop(queue.submit([record(&mut renderer, sandbox, &screens).finish()])),
                }
            }
            // Clips come to their ends.
            sandbox.runtime.tick(0.5);
            let expected = sandbox.views.map(|view| from_scratch(&mut reference, &sandbox.runtime, &view));
            let mut differences = [usize::MAX; 2];
            for _ in 0..SETTLING_FRAMES {
                queue.submit([record(&mut renderer, sandbox, &screens).finish()]);
                differences = [0, 1]
                    .map(|eye| count_differences(&read_texture((device, queue), &screens[eye]), &expected[eye].pixels));
                if differences == [0; 2] {
                    break;
                }
                sandbox.runtime.tick(0.1);
            }
            assert_eq!(differences, [0; 2], "seed {seed}, step {step}, after {:?}", sandbox.history);
        }
    }
}
