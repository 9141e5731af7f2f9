//! Drawing into a host's own textures.

use gltf_runtime::glam::DVec3;
use gltf_runtime::render::Target;
use serde_json::json;
use wgpu::TextureFormat;

use super::*;

const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];

/// A host with a device of its own, a colour target of floats and a depth buffer.
struct Host {
    gpu: Gpu,
    renderer: Renderer,
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

impl Host {
    fn new() -> Option<Self> {
        let gpu = required(Gpu::headless())?;
        let mut renderer = Renderer::new(&gpu.device, &gpu.queue, TextureFormat::Rgba16Float);
        *renderer.settings_mut() = Studio::dark()?.settings().clone();
        let [color, depth] =
            [TextureFormat::Rgba16Float, TextureFormat::Depth32Float].map(|format| host_target(&gpu.device, format));
        Some(Self { gpu, renderer, color, depth })
    }

    fn draw(
        &mut self,
        runtime: &Runtime,
        view: &View,
        choose: impl for<'a> Fn(Target<'a>, &'a wgpu::TextureView) -> Target<'a>,
    ) {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.renderer.render(runtime, view, &mut encoder, choose(Target::new(&self.color), &self.depth));
        self.gpu.queue.submit([encoder.finish()]);
    }

    fn read<T: bytemuck::Pod>(&self, view: &wgpu::TextureView, x: u32, y: u32) -> T {
        let texels = read_texture((&self.gpu.device, &self.gpu.queue), view);
        self.gpu.check().unwrap();
        texels[(y * SIDE + x) as usize]
    }

    fn color_at(&self, x: u32, y: u32) -> [f32; 4] {
        self.read::<[half::f16; 4]>(&self.color, x, y).map(f32::from)
    }
}

fn squares(color: [f32; 4], places: &[[f64; 3]]) -> Runtime {
    let mut gltf = Gltf::new();
    for at in places {
        put(&mut gltf, &Shape::quad(0.5, 0.5), unlit(color.map(f64::from)), *at);
    }
    Played::new(&gltf).runtime
}

#[test]
fn the_hosts_depth_buffer_gets_our_depth_in_the_views_own_projection() {
    let Some(mut host) = Host::new() else { return };
    let view = View::look_at([0.0, 0.0, 5.0], [0.0; 3]);
    for (msaa, scale) in [(true, 1.0), (false, 1.0), (true, 0.5), (false, 0.7)] {
        (host.renderer.settings_mut().msaa, host.renderer.settings_mut().render_scale) = (msaa, scale);
        host.draw(&squares(RED, &[[0.0, 0.0, 2.0]]), &view, |target, depth| target.depth(depth).part(32, 16, 32, 32));
        let expected = view.clip_from_world(32, 32).project_point3(DVec3::Z * 2.0).z;
        assert_within(1e-5, host.read::<f32>(&host.depth, 48, 32).into(), expected);
        assert_eq!(host.read::<f32>(&host.depth, 34, 18), 0.0);
    }
}

#[test]
fn drawn_over_the_hosts_picture_the_nearer_of_the_two_shows() {
    let Some(mut host) = Host::new() else { return };
    host.renderer.settings_mut().background = Background::Color([0, 0, 255]);
    let view = facing([0.0; 2]);
    host.draw(&squares(GREEN, &[[-0.5, 0.0, 1.0], [0.5, 0.0, -1.0]]), &view, |target, depth| {
        target.depth(depth).part(8, 8, 48, 48)
    });
    let ours = squares(RED, &[[-0.5, 0.0, 0.0], [0.5, 0.0, 0.0]]);
    host.draw(&ours, &view, |target, depth| target.depth(depth).part(8, 8, 48, 48).over());
    assert_eq!([20, 32, 44].map(|x| host.color_at(x, 32)), [GREEN, [0.0, 0.0, 1.0, 1.0], RED]);
    crate::support::assert_near([20, 44].map(|x| host.read::<f32>(&host.depth, x, 32).into()), [0.55, 0.5], 1e-6);
}

#[test]
fn a_scaled_frame_keeps_to_its_part_and_leaves_the_hosts_own_depth_as_it_was() {
    let Some(mut host) = Host::new() else { return };
    host.renderer.settings_mut().background = Background::Color([0, 0, 255]);
    let view = View::look_at([1.0, 0.0, 2.0], [0.0; 3]);
    host.draw(&squares(GREEN, &[[0.0, 0.0, 0.0]]), &view, |target, depth| target.depth(depth));
    let row = |host: &Host| (0..SIDE).map(|x| host.read::<f32>(&host.depth, x, 32)).collect::<Vec<_>>();
    let before = row(&host);

    host.renderer.settings_mut().render_scale = 0.37;
    host.draw(&Runtime::new(), &view, |target, depth| target.depth(depth).part(9, 7, 45, 50).over());
    assert_eq!(row(&host), before);

    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(20.0, 20.0), unlit(RED.map(f64::from)), [0.0, 0.0, -1.0]);
    host.draw(&Played::new(&gltf).runtime, &view, |target, depth| target.depth(depth).part(9, 7, 45, 50).over());
    let blue = [0.0, 0.0, 1.0, 1.0];
    assert_eq!([8, 9, 32, 53, 54].map(|x| host.color_at(x, 32)), [blue, RED, GREEN, RED, blue]);
    for (x, (before, after)) in before.into_iter().zip(row(&host)).enumerate() {
        let is_ours = before == 0.0 && (9..54).contains(&x);
        assert!(if is_ours { after > 0.0 } else { after == before }, "{x}: {before} became {after}");
    }
}

#[test]
fn each_view_of_a_split_screen_has_its_own_exposure() {
    let Some(mut host) = Host::new() else { return };
    host.renderer.settings_mut().exposure = Exposure::Auto;
    let mut gltf = Gltf::new();
    for (x, candela) in [(0.0, 1e2), (100.0, 1e6)] {
        put(&mut gltf, &Shape::quad(2.0, 2.0), matte(0.5), [x, 0.0, 0.0]);
        let extensions = gltf.light(json!({ "type": "point", "intensity": candela, "range": 50 }));
        gltf.root(json!({ "translation": [x, 0, 9], "extensions": extensions }));
    }
    let mut played = Played::new(&gltf);
    for _ in 0..2 {
        for eye in [0, 1] {
            host.draw(&played.ticks(1).runtime, &facing([f64::from(eye) * 100.0, 0.0]), |target, _| {
                target.part(eye * 32, 0, 32, 999).eye(eye)
            });
        }
        [16, 48].into_iter().for_each(|x| assert_within(0.05, host.color_at(x, 32)[0].into(), 0.5));
    }
    host.draw(&played.runtime, &facing([0.0; 2]), |target, _| target.part(SIDE, 0, 10, 10));
    assert_within(0.05, host.color_at(48, 32)[0].into(), 0.5);
}

#[test]
fn an_hdr_target_gets_highlights_up_to_its_headroom_and_the_rest_unchanged() {
    let Some(mut host) = Host::new() else { return };
    host.renderer.settings_mut().tone_mapper = ToneMapper::Neutral;
    let mut shown = |headroom: f64, exposure: f64| {
        (host.renderer.settings_mut().headroom, host.renderer.settings_mut().exposure) =
            (headroom, Exposure::Factor(exposure));
        host.draw(
            &Played::new(&wall(json!({ "emissiveFactor": [1, 1, 1] }))).runtime,
            &facing([0.0; 2]),
            |target, _| target,
        );
        f64::from(host.color_at(32, 32)[0])
    };
    assert_eq!(shown(4.0, 0.5), shown(1.0, 0.5));
    assert!(shown(1.0, 2.0) <= 1.0 && (1.5..2.0).contains(&shown(4.0, 2.0)));
    assert_within(0.01, shown(4.0, 1000.0), 4.0);

    host.renderer.settings_mut().render_scale = 0.5;
    host.draw(&Played::new(&wall(json!({ "emissiveFactor": [1, 1, 1] }))).runtime, &facing([0.0; 2]), |target, _| {
        target
    });
    assert_within(0.01, host.color_at(32, 32)[0].into(), 4.0);
}

#[test]
fn an_assets_memory_is_freed_with_its_last_instance() {
    let Some(mut host) = Host::new() else { return };
    let mut gltf = wall(unlit([1.0; 4]));
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        texture(&mut gltf, 1024, &vec![[9; 4]; 1 << 20]);
    let Played { mut runtime, instance } = Played::new(&gltf);
    let second = runtime.spawn(&runtime.asset(instance).unwrap().clone()).unwrap();
    let mut megabytes = |runtime: &Runtime| {
        host.draw(runtime, &facing([0.0; 2]), |target, _| target);
        host.color_at(0, 0);
        host.gpu.device.generate_allocator_report().map(|report| report.total_allocated_bytes as f64 / 1e6)
    };
    let Some(both) = required(megabytes(&runtime).ok_or("the backend does not report its memory")) else { return };
    runtime.despawn(instance).unwrap();
    assert_within(0.02, megabytes(&runtime).unwrap(), both);
    runtime.despawn(second).unwrap();
    assert!(megabytes(&runtime).unwrap() < both - 5.0);
}

#[test]
fn a_lost_device_is_reported_and_a_new_one_carries_on() {
    let Some(mut host) = Host::new() else { return };
    let (view, played) = (View::look_at([0.0, 2.0, 6.0], [0.0; 3]), Played::new(&super::pictures::lamps()));
    host.draw(&squares(RED, &[[0.0; 3]]), &view, |target, _| target);
    host.gpu.device.destroy();
    *host.renderer.settings_mut() = Settings::default();
    for _ in 0..2 {
        host.draw(&played.runtime, &view, |target, depth| target.depth(depth));
    }
    assert!(host.renderer.capture(&played.runtime, &view, 8, 8).is_err() && host.gpu.check().is_err());

    let mut host = Host::new().unwrap();
    host.draw(&squares(RED, &[[0.0; 3]]), &view, |target, _| target);
    assert_eq!(host.color_at(32, 32), RED);
}
