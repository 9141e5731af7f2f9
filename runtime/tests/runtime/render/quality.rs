//! Quality presets and the render scale.

use gltf_runtime::render::Quality;

use super::*;

#[test]
fn the_best_preset_is_the_default_and_none_touches_the_look() {
    let mut settings = Settings::default();
    (settings.exposure, settings.render_scale) = (Exposure::Ev100(3.0), 0.6);
    let before = settings.clone();
    settings.set_quality(Quality::Lowest);
    assert!(!(settings.shadows || settings.msaa || settings.bloom || settings.ambient_occlusion));
    settings.set_quality(Quality::default());
    assert_eq!(settings, before);
}

/// A mean of plain differences would favour repeated pixels over any filter, wherever an edge lies along their grid.
fn mean_squared_error(a: &[[u8; 4]], b: &[[u8; 4]]) -> f64 {
    let pairs = a.as_flattened().iter().zip(b.as_flattened());
    pairs.map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum::<f64>() / a.len() as f64
}

#[test]
fn an_upscaled_frame_is_closer_to_the_full_one_than_its_pixels_repeated() {
    let Some(mut studio) = Studio::new() else { return };
    (studio.settings().background, studio.view) = (Background::Auto, View::look_at([0.0, 2.0, 6.0], [0.0; 3]));
    let played = Played::new(&super::pictures::lamps());
    let mut draw = |msaa, scale, width: u32| {
        (studio.settings().msaa, studio.settings().render_scale) = (msaa, scale);
        studio.renderer.reset_exposure();
        studio.renderer.capture(&played.runtime, &studio.view, width, width * 3 / 4).unwrap()
    };
    let full = draw(true, 1.0, 160);
    for msaa in [false, true] {
        let small = draw(msaa, 1.0, 80);
        let repeated: Vec<_> = (0..160 * 120).map(|at| small.pixel(at % 160 / 2, at / 160 / 2).unwrap()).collect();
        let [larger, half] = [0.77, 0.5].map(|scale| draw(msaa, scale, 160));
        let errors = [&larger.pixels, &half.pixels, &repeated].map(|pixels| mean_squared_error(&full.pixels, pixels));
        assert!(errors[0] > 0.0 && errors.is_sorted(), "{msaa}: {errors:?}");
        assert!((full.ev100 - half.ev100).abs() < 0.1);
    }
}

#[test]
fn a_lower_shadow_resolution_softens_a_shadow_and_leaves_it_in_place() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(2.0, 2.0), matte(1.0), [0.0; 3]);
    // The caster is behind the camera.
    put(&mut gltf, &Shape::sphere(0.6), matte(1.0), [0.0, 0.0, 12.0]);
    shine(&mut gltf, json!({ "type": "directional", "intensity": 2 }), 0.0);
    let played = Played::new(&gltf);
    let mut shaded_and_partly = |resolution| {
        studio.settings().shadow_resolution = resolution;
        let picture = studio.renderer.capture(&played.runtime, &studio.view, 256, 256).unwrap();
        let light = picture.luminance.iter().map(|pixel| f64::from(pixel[0] / picture.luminance[0][0]));
        (light.clone().map(|it| 1.0 - it).sum::<f64>(), light.filter(|it| (0.1..0.9).contains(it)).count())
    };
    let (full, quarter) = (shaded_and_partly(1.0), shaded_and_partly(0.25));
    assert_within(0.03, quarter.0, std::f64::consts::PI * (0.6 * 128f64).powi(2));
    assert!(quarter.1 > 2 * full.1, "{full:?}, {quarter:?}");
    assert_eq!([f64::NAN, 1e9, -1.0].map(shaded_and_partly), [full, full, quarter]);
}

#[test]
fn upscaling_keeps_unlit_colours_exact_and_edges_sharp_smooth_and_free_of_halos() {
    let Some(mut studio) = Studio::dark() else { return };
    let settings = studio.settings();
    (settings.tone_mapper, settings.background) = (ToneMapper::Aces, Background::Color([40; 3]));
    settings.msaa = false;
    let mut gltf = Gltf::new();
    // Its left edge crosses the middle of the frame at a slant.
    let node = put(&mut gltf, &Shape::quad(8.0, 8.0), unlit([0.503, 0.503, 0.503, 1.0]), [4.2, 0.0, 0.0]);
    gltf.json["nodes"][node]["rotation"] = json!(DQuat::from_rotation_z(0.3).to_array());
    let grey = studio.shoot(&gltf).pixel(63, MIDDLE).unwrap()[0];
    studio.settings().render_scale = 0.5;
    let picture = studio.shoot(&gltf);

    let rows = picture.pixels.chunks(SIDE as usize).map(|row| row.iter().map(|pixel| pixel[0]).collect::<Vec<_>>());
    let mut edges = Vec::new();
    for row in rows.skip(4).take(56) {
        assert!(row.is_sorted() && (row[0], row[63]) == (40, grey), "{row:?}");
        assert!(row.iter().filter(|value| (55..174).contains(*value)).count() <= 4, "{row:?}");
        edges.push(row.iter().map(|value| f64::from(grey - value) / f64::from(grey - 40)).sum::<f64>());
    }
    // It moves 0.31 pixels in a row. Unsmoothed, it would stand still and then jump by 1 in each of two rows.
    let greatest_step = edges.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
    assert!(greatest_step < 0.7, "{greatest_step}");
}

#[test]
fn probes_and_the_meter_count_in_the_targets_pixels_at_any_scale() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::quad(1.0, 1.0), json!({ "emissiveFactor": [0.25, 0.5, 1] }), [0.5, -0.5, 0.0]);
    for scale in [0.25, 0.5, 0.81] {
        studio.settings().render_scale = scale;
        let picture = studio.shoot(&gltf);
        assert_eq!(picture.luminance.len(), picture.pixels.len());
        let lit = Some([0.25, 0.5, 1.0]);
        for (x, y, expected) in
            [(32, 32, lit), (63, 63, lit), (31, 63, Some([0.0; 3])), (63, 31, Some([0.0; 3])), (64, 0, None)]
        {
            assert_eq!(picture.probe(x, y), expected, "{x}, {y} at {scale}");
            assert_eq!(studio.renderer.meter(x, y).unwrap().map(|reading| reading.luminance), expected);
        }
        assert_eq!([8, 56].map(|x| picture.pixel(x, 56).unwrap()[3]), [0, 255]);
    }
}

#[test]
fn absurd_scales_are_clamped() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut gltf = Gltf::new();
    put(&mut gltf, &Shape::sphere(0.7), unlit([1.0; 4]), [0.0; 3]);
    let played = Played::new(&gltf);
    let mut at = |scale| {
        studio.settings().render_scale = scale;
        assert_eq!(studio.renderer.capture(&played.runtime, &studio.view, 1, 3).unwrap().luminance.len(), 3);
        studio.draw(&played.runtime).pixels
    };
    assert!(at(1.0) != at(0.25));
    for (absurd, clamped) in [(f64::NAN, 1.0), (f64::INFINITY, 1.0), (1e9, 1.0), (0.0, 0.25), (-1.0, 0.25)] {
        assert!(at(absurd) == at(clamped), "{absurd}");
    }
}
