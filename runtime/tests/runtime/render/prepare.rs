//! Assets that are prepared off the frame, and skies that are baked over several.

use gltf_authoring::Graph;
use gltf_runtime::render::{FrameStats, Preparation};
use gltf_runtime::{Asset, Instance, SpawnOptions, Transform};

use super::*;
use crate::support::load;

/// What one frame may upload of an asset.
const FRAME_BUDGET: usize = 4 << 20;

/// More than a frame uploads of transforms, lights and uniforms, and less than any image here.
const SMALL: usize = 60_000;

/// Draws frames as a game does. Unlike captures, they may spread work over time.
struct Game {
    studio: Studio,
    runtime: Runtime,
    target: wgpu::TextureView,
}

impl Game {
    fn new() -> Option<Self> {
        let mut studio = Studio::new()?;
        studio.settings().background = Background::Auto;
        let target = host_target(&DEVICE.as_ref()?.0, wgpu::TextureFormat::Rgba8UnormSrgb);
        Some(Self { studio, runtime: Runtime::new(), target })
    }

    /// As in a browser, where frames run the jobs. So all the work shows in their counters, the same on every run.
    fn without_workers() -> Option<Self> {
        rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(Self::new)
    }

    fn frame(&mut self) -> FrameStats {
        let (device, queue) = DEVICE.as_ref().unwrap();
        self.runtime.tick(1.0 / 60.0);
        let mut encoder = device.create_command_encoder(&Default::default());
        let stats = self.studio.renderer.render(&self.runtime, &self.studio.view, &mut encoder, &self.target);
        queue.submit([encoder.finish()]);
        stats
    }

    fn frames_until(&mut self, preparation: &Preparation) -> Vec<FrameStats> {
        let mut frames = Vec::new();
        while !preparation.is_finished() {
            frames.push(self.frame());
            DEVICE.as_ref().unwrap().0.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        }
        frames
    }

    fn prepared(&mut self, gltf: &Gltf) -> Asset {
        let asset = load(gltf);
        let preparation = self.studio.renderer.prepare(&asset);
        preparation.wait(&mut self.studio.renderer);
        assert_eq!((preparation.is_finished(), preparation.fraction()), (true, 1.0));
        asset
    }

    fn spawn(&mut self, asset: &Asset) -> Instance {
        self.runtime.spawn_with(asset, &SpawnOptions::new().autoplay(false)).unwrap()
    }

    #[track_caller]
    fn assert_no_hitch(&mut self) -> FrameStats {
        let stats = self.frame();
        assert!(stats.pipelines_created == 0 && stats.uploaded_bytes < SMALL, "{stats:?}");
        stats
    }

    /// Compares what it draws with what a renderer that has prepared nothing does.
    #[track_caller]
    fn assert_looks_right(&mut self) {
        let mut fresh = Studio::new().unwrap();
        *fresh.settings() = self.studio.settings().clone();
        self.studio.renderer.reset_exposure();
        assert!(difference(&self.studio.draw(&self.runtime), &fresh.draw(&self.runtime)) <= 1);
    }

    fn warnings(&mut self) -> Vec<(Instance, String)> {
        self.studio.renderer.drain_warnings().map(|(instance, warning)| (instance, warning.pointer)).collect()
    }
}

fn image(gltf: &mut Gltf, side: u32, color: [u8; 4]) -> Json {
    texture(gltf, side, &vec![color; (side * side) as usize])
}

fn poster(side: u32) -> Gltf {
    let mut gltf = wall(matte(1.0));
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = image(&mut gltf, side, [200, 50, 0, 255]);
    gltf
}

fn lamp() -> Gltf {
    let mut gltf = Gltf::new();
    shine(&mut gltf, json!({ "type": "point", "intensity": 1, "range": 5 }), 2.0);
    gltf
}

fn blended(alpha: f64) -> Json {
    json!({ "alphaMode": "BLEND", "doubleSided": true, "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, alpha] } })
}

fn transmissive() -> Json {
    paint(1.0, 0.0, 0.2, json!({ "transmission": { "transmissionFactor": 1 } }))
}

fn total(frames: &[FrameStats], count: fn(&FrameStats) -> usize) -> usize {
    frames.iter().map(count).sum()
}

#[test]
fn revealing_any_part_of_a_prepared_asset_creates_no_pipeline() {
    let Some(mut game) = Game::new() else { return };
    let mut gltf = wall(matte(0.8));
    let (block, ball) = (Shape::cuboid([0.6; 3]), Shape::sphere_of_rows(0.3, 4));
    let mut cutout = json!({ "alphaMode": "MASK" });
    cutout["pbrMetallicRoughness"]["baseColorTexture"] = image(&mut gltf, 128, [255; 4]);
    let mut outlined = unlit([0.5, 0.5, 0.5, 1.0]);
    outlined["extensions"]["VRMC_materials_mtoon"] =
        json!({ "outlineWidthMode": "worldCoordinates", "outlineWidthFactor": 0.1 });
    let materials = [blended(0.5), transmissive(), cutout, unlit([1.0; 4]), outlined, matte(0.2)];
    let mut hidden = materials.map(|material| put(&mut gltf, &block, material, [0.1, 0.0, 1.0])).to_vec();
    gltf.json["nodes"][hidden[5]]["scale"] = json!([-1, 1, 1]);

    let morphed = put(&mut gltf, &Shape::quad(0.5, 0.5), matte(0.5), [0.0, 0.5, 2.0]);
    let targets = json!([{ "POSITION": gltf.accessor(&[[0.1f32, 0.0, 0.0]; 4]) }]);
    let mesh = gltf.json["nodes"][morphed]["mesh"].as_u64().unwrap() as usize;
    gltf.json["meshes"][mesh]["primitives"][0]["targets"] = targets;
    let points = put(&mut gltf, &ball, matte(0.5), [0.5, 0.5, 2.0]);
    gltf.json["meshes"][mesh + 1]["primitives"][0]["mode"] = 0.into();
    // It is inside the blocks, which then cast from one side only.
    hidden.extend([morphed, points, shine(&mut gltf, json!({ "type": "point", "intensity": 2 }), 1.0)]);
    for node in &hidden {
        gltf.json["nodes"][*node]["extensions"]["KHR_node_visibility"] = json!({ "visible": false });
    }

    let asset = game.prepared(&gltf);
    let instance = game.spawn(&asset);
    let mut shown = game.assert_no_hitch().primitives;
    for node in hidden {
        game.runtime.set(instance, &format!("/nodes/{node}/extensions/KHR_node_visibility/visible"), true).unwrap();
        let now = game.assert_no_hitch().primitives;
        assert!(now > shown || gltf.json["nodes"][node]["mesh"].is_null());
        shown = now;
    }
    // The instance gets its own copy of the material, which now has a solid part.
    game.runtime.set(instance, "/materials/1/pbrMetallicRoughness/baseColorFactor", [1.0; 4]).unwrap();
    game.assert_no_hitch();
    game.assert_looks_right();
}

#[test]
fn variants_levels_of_detail_chosen_textures_and_mirroring_clips_are_prepared() {
    let Some(mut game) = Game::new() else { return };
    let mut gltf = poster(128);
    gltf.json["materials"][0]["emissiveTexture"] = json!({ "index": 0 });
    gltf.texture(&encode(128, &[[0, 0, 255, 255]; 128 * 128], image::ImageFormat::Png), "image/png");
    let (graph, pointer) = (Graph::new(), "/materials/0/pbrMetallicRoughness/baseColorTexture/index");
    graph.receive(graph.event("turn", [])).then(graph.pointer("set", pointer, "int").input("value", 1));
    gltf.graph(&graph);

    let mut bumpy = matte(0.5);
    bumpy["normalTexture"] = image(&mut gltf, 128, [128, 128, 255, 255]);
    let mappings = json!([{ "material": gltf.add("materials", bumpy), "variants": [0] }]);
    gltf.json["meshes"][0]["primitives"][0]["extensions"]["KHR_materials_variants"] = json!({ "mappings": mappings });
    gltf.json["extensions"]["KHR_materials_variants"] = json!({ "variants": [{ "name": "Bumpy" }] });

    let sheen = gltf.add("materials", paint(0.5, 0.0, 1.0, json!({ "sheen": { "sheenColorFactor": [1, 0, 0] } })));
    let coarse = json!({ "mesh": gltf.mesh(&Shape::quad(2.0, 2.0), sheen) });
    gltf.json["nodes"][0]["extensions"]["MSFT_lod"] = json!({ "ids": [gltf.add("nodes", coarse)] });
    let flip = gltf.animation("Flip");
    gltf.channel(flip, "/nodes/0/scale", "STEP", &[0.0], &[[-1.0, 1.0, 1.0]]);

    let asset = game.prepared(&gltf);
    let instance = game.spawn(&asset);
    game.assert_no_hitch();
    game.runtime.send_event(instance, "turn", &[]).unwrap();
    game.assert_no_hitch();
    assert_eq!(game.runtime.get::<i32>(instance, pointer), Ok(1));
    game.assert_looks_right();
    game.runtime.set_variant(instance, "Bumpy").unwrap();
    game.assert_no_hitch();
    for scale in [[-1.0, 1.0, 1.0], [0.14; 3], [-0.14, 0.14, 0.14]] {
        game.runtime.set(instance, "/nodes/0/scale", scale).unwrap();
        assert_eq!(game.assert_no_hitch().primitives, 1);
    }
}

#[test]
fn a_prepared_asset_that_changes_every_shader_creates_no_pipeline_for_what_is_already_there() {
    let Some(mut game) = Game::new() else { return };
    let mut level = wall(matte(0.8));
    put(&mut level, &Shape::cuboid([0.4; 3]), blended(0.5), [0.0, 0.0, 1.0]);
    game.spawn(&load(&level));
    assert!(game.frame().pipelines_created > 0);

    let mut image_light = Gltf::new();
    let face = encode(4, &[[255; 4]; 16], image::ImageFormat::Png);
    image_light.texture(&face, "image/png");
    let light =
        json!({ "specularImages": [vec![0; 6]], "specularImageSize": 4, "irradianceCoefficients": vec![[1; 3]; 9] });
    image_light.root(json!({}));
    image_light.json["scenes"][0]["extensions"]["EXT_lights_image_based"]["light"] =
        image_light.add("extensions/EXT_lights_image_based/lights", light).into();
    let (mut sign, mut pane) = (Gltf::new(), Gltf::new());
    put(&mut sign, &Shape::quad(0.3, 0.3), unlit([1.0, 0.0, 0.0, 1.0]), [0.6, 0.6, 1.0]);
    put(&mut pane, &Shape::quad(1.0, 1.0), transmissive(), [0.0, 0.0, 1.0]);

    for (gltf, count) in [(lamp(), 6), (sign, 1), (pane, 1), (image_light, 1)] {
        let asset = load(&gltf);
        let preparation = game.studio.renderer.prepare(&asset);
        assert_eq!(total(&game.frames_until(&preparation), |it| it.pipelines_created), 0);
        game.assert_looks_right();
        let mut instances = Vec::new();
        for _ in 0..count {
            instances.push(game.spawn(&asset));
            game.assert_no_hitch();
        }
        game.runtime.despawn(instances[0]).unwrap();
        game.assert_no_hitch();
    }
}

#[test]
fn a_prepared_lamp_can_be_spawned_more_times_than_fit_in_a_uniform() {
    let Some(mut game) = Game::new() else { return };
    (game.studio.settings().shadows, game.studio.settings().ambient_occlusion) = (false, false);
    let (level, lamp) = (game.prepared(&wall(matte(0.8))), game.prepared(&lamp()));
    game.spawn(&level);
    game.assert_no_hitch();
    for index in 0..1100 {
        let at = Transform { translation: [f64::from(index), 0.0, 0.0].into(), ..Transform::IDENTITY };
        game.runtime.spawn_with(&lamp, &SpawnOptions::new().at(at)).unwrap();
    }
    assert_eq!(game.frame().pipelines_created, 0);
    game.assert_looks_right();
}

#[test]
fn other_settings_can_be_prepared_before_they_are_used() {
    let Some(mut game) = Game::new() else { return };
    let mut level = wall(matte(0.8));
    put(&mut level, &Shape::cuboid([0.4; 3]), matte(0.3), [0.0, 0.0, 1.0]);
    let (lamp, poster) = (game.prepared(&lamp()), game.prepared(&poster(128)));
    game.spawn(&load(&level));
    game.spawn(&lamp);
    game.frame();

    let mut settings = game.studio.settings().clone();
    (settings.msaa, settings.bloom, settings.shadows, settings.tone_mapper) = (false, false, false, ToneMapper::Agx);
    settings.render_scale = 0.5;
    let preparation = game.studio.renderer.prepare_settings(&settings);
    assert_eq!(total(&game.frames_until(&preparation), |it| it.pipelines_created), 0);
    *game.studio.settings() = settings;
    game.assert_no_hitch();
    game.spawn(&poster);
    game.assert_no_hitch();
}

#[test]
fn uploads_are_spread_over_frames_and_progress_rises() {
    for mut game in [Game::new(), Game::without_workers()].into_iter().flatten() {
        game.frame();
        let asset = load(&poster(1536));
        let preparation = game.studio.renderer.prepare(&asset);
        let (mut frames, mut fractions) = (Vec::new(), vec![preparation.fraction()]);
        while !preparation.is_finished() {
            frames.push(game.frame());
            fractions.push(preparation.fraction());
        }
        assert!(frames.iter().all(|frame| frame.uploaded_bytes < FRAME_BUDGET + SMALL));
        assert!(total(&frames, |it| it.uploaded_bytes) > 1536 * 1536 * 4);
        assert!(fractions.is_sorted() && fractions[0] == 0.0, "{fractions:?}");
        assert!(fractions.iter().any(|it| (0.1..0.9).contains(it)) && fractions.ends_with(&[1.0]), "{fractions:?}");
        game.spawn(&asset);
        game.assert_no_hitch();
        game.assert_looks_right();
    }
}

#[test]
fn preparation_advances_when_nothing_is_drawn() {
    for mut game in [Game::new(), Game::without_workers()].into_iter().flatten() {
        let asset = load(&poster(128));
        let preparation = game.studio.renderer.prepare(&asset);
        while !preparation.is_finished() {
            game.studio.renderer.advance_preparation();
            std::thread::yield_now();
        }
        game.spawn(&asset);
        game.assert_no_hitch();
    }
}

#[test]
fn an_asset_that_is_drawn_half_prepared_is_whole_and_nothing_is_done_twice() {
    const IMAGE_BYTES: usize = 1536 * 1536 * 4;
    let asset = load(&poster(1536));
    let mut pipelines = Vec::new();
    for head_start in [0, 2, 4, 9] {
        let Some(mut game) = Game::without_workers() else { return };
        let mut frames = vec![game.frame()];
        let preparation = game.studio.renderer.prepare(&asset);
        frames.extend((0..head_start).map(|_| game.frame()));
        game.spawn(&asset);
        let picture = game.studio.draw(&game.runtime);
        assert!(middle(&picture)[0] > 2 * middle(&picture)[1]);
        frames.push(picture.stats);
        frames.extend(game.frames_until(&preparation));
        assert!((IMAGE_BYTES..IMAGE_BYTES + (1 << 20)).contains(&total(&frames, |it| it.uploaded_bytes)));
        pipelines.push(total(&frames, |it| it.pipelines_created));
    }
    assert!(pipelines.iter().all(|count| *count == pipelines[0]), "{pipelines:?}");
}

#[test]
fn a_prepared_asset_stays_for_as_long_as_it_is_held_and_warns_with_its_first_instance() {
    let Some(gpu) = required(Gpu::headless()) else { return };
    let mut renderer = Renderer::new(&gpu.device, &gpu.queue, wgpu::TextureFormat::Rgba8UnormSrgb);
    let mut gltf = poster(1024);
    gltf.json["materials"][0]["emissiveTexture"]["index"] = gltf.texture(b"damaged", "image/png").into();
    let (asset, mut runtime) = (load(&gltf), Runtime::new());
    renderer.prepare(&asset).wait(&mut renderer);
    let mut draw = |runtime: &Runtime| {
        let uploaded = renderer.capture(runtime, &facing([0.0; 2]), SIDE, SIDE).unwrap().stats.uploaded_bytes;
        assert!(uploaded < SMALL);
        renderer.drain_warnings().map(|(instance, warning)| (instance, warning.pointer)).collect::<Vec<_>>()
    };
    assert_eq!(draw(&runtime), []);
    for round in 0..2 {
        let instance = runtime.spawn(&asset).unwrap();
        assert_eq!(draw(&runtime), [(instance, "/images/1".to_owned())][round..]);
        runtime.despawn(instance).unwrap();
        assert_eq!(draw(&runtime), []);
    }

    let bytes = || gpu.device.generate_allocator_report().map(|report| report.total_allocated_bytes);
    let Some(held) = required(bytes().ok_or("the backend does not report its memory")) else { return };
    drop(asset);
    for _ in 0..4 {
        draw(&runtime);
    }
    assert!(bytes().unwrap() < held - 5_000_000);
}

#[test]
fn a_handle_never_waits_for_work_that_will_not_be_done() {
    let (Some(mut game), Some(mut other)) = (Game::new(), Game::new()) else { return };
    let asset = load(&poster(128));
    let [first, second] = [(); 2].map(|()| game.studio.renderer.prepare(&asset));
    first.wait(&mut other.studio.renderer);
    assert!(!first.is_finished());
    drop(asset);
    first.wait(&mut game.studio.renderer);
    assert!(first.is_finished() && second.is_finished() && game.warnings().is_empty());

    let asset = load(&poster(128));
    let orphan = other.studio.renderer.prepare(&asset);
    drop(other);
    assert!(orphan.is_finished());
}

#[test]
#[cfg(feature = "techniques")]
fn techniques_are_prepared() {
    let Some(mut game) = Game::new() else { return };
    let asset = game.prepared(&super::techniques::shaded("void main() { gl_FragColor = vec4(1.0); }", json!({})));
    game.spawn(&asset);
    game.assert_no_hitch();
    assert_eq!((middle(&game.studio.draw(&game.runtime)), game.warnings()), ([255; 4], vec![]));
}

#[test]
fn a_moving_suns_sky_is_baked_over_frames_and_settles_to_a_fresh_renderers() {
    let Some(mut game) = Game::without_workers() else { return };
    game.studio.settings().exposure = Exposure::Factor(1.0);
    game.studio.view = View::look_at([0.0; 3], [0.2, 0.1, 1.0]);
    let mut gltf = Gltf::new();
    gltf.add("extensions/OMI_environment_sky/skies", json!({ "type": "physical" }));
    shine(&mut gltf, json!({ "type": "directional", "intensity": 3 }), 0.0);
    let asset = game.prepared(&gltf);
    let instance = game.spawn(&asset);
    let raise_sun = |game: &mut Game, elevation: f64| {
        game.runtime.set(instance, "/nodes/0/rotation", DQuat::from_rotation_x(-elevation)).unwrap();
        let stats = game.frame();
        (stats, game.studio.renderer.meter(MIDDLE, MIDDLE).unwrap().unwrap().luminance)
    };
    let (first, mut last_sky) = raise_sun(&mut game, 0.0);
    assert!(first.uploaded_bytes < SMALL);

    let mut skies = 0;
    for frame in 1..150 {
        let (stats, sky) = raise_sun(&mut game, f64::from(frame.min(50)) * 0.02);
        assert!(stats.pipelines_created == 0 && stats.draws <= first.draws + 16, "{stats:?}");
        assert!(sky[0] > 0.0, "a sky was shown before it was whole");
        skies += usize::from(frame > 20 && sky != last_sky);
        last_sky = sky;
    }
    assert!((2..8).contains(&skies), "{skies}");
    let mut fresh = Studio::new().unwrap();
    (*fresh.settings(), fresh.view) = (game.studio.settings().clone(), game.studio.view);
    assert_eq!(fresh.draw(&game.runtime).probe(MIDDLE, MIDDLE), Some(last_sky));

    raise_sun(&mut game, 0.1);
    assert_eq!(difference(&game.studio.draw(&game.runtime), &fresh.draw(&game.runtime)), 0);
}

#[test]
fn the_hosts_pipeline_cache_is_used() {
    let has_cache = |gpu: &Gpu| gpu.device.features().contains(wgpu::Features::PIPELINE_CACHE);
    let Some(gpu) = required(Gpu::headless()).filter(has_cache) else { return };
    let create = |gpu: &Gpu| {
        let descriptor = wgpu::PipelineCacheDescriptor { label: None, data: None, fallback: true };
        #[expect(unsafe_code, reason = "only stored data could be unsound, and there is none")]
        unsafe {
            gpu.device.create_pipeline_cache(&descriptor)
        }
    };
    let draw = |cache: &wgpu::PipelineCache| {
        let mut renderer = Renderer::new(&gpu.device, &gpu.queue, wgpu::TextureFormat::Rgba8UnormSrgb);
        renderer.set_pipeline_cache(cache);
        renderer.capture(&Played::new(&wall(matte(1.0))).runtime, &facing([0.0; 2]), SIDE, SIDE)
    };
    assert_eq!(middle(&draw(&create(&gpu)).unwrap())[3], 255);
    // A software driver stores nothing in it. But wgpu refuses one of another device, so it must have been given it.
    let (device, queue) = pollster::block_on(gpu.adapter.request_device(&wgpu::DeviceDescriptor {
        required_features: wgpu::Features::PIPELINE_CACHE,
        ..Default::default()
    }))
    .unwrap();
    let mut other = gpu.clone();
    (other.device, other.queue) = (device, queue);
    assert!(draw(&create(&other)).is_err());
}
