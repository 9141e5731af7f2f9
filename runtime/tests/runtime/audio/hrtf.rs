//! Direction, for headphones.

use gltf_authoring::wav;
use gltf_runtime::audio::Spatialization;

use super::*;

const BANDS: [f64; 4] = [200.0, 4000.0, 8000.0, 14_000.0];

fn through_hrtf(gltf: &Gltf) -> Played {
    let mut played = hear(gltf);
    played.runtime.set_spatialization(Spatialization::Hrtf);
    played
}

/// In each band and ear, the decibels over a sound that is panned to the middle.
fn response(at: [f64; 3]) -> [[f64; 2]; 4] {
    let chord = wav(1, 48_000, 0.05, |_, time| BANDS.iter().map(|hertz| (TAU * hertz * time).sin() / 8.0).sum());
    let frames = through_hrtf(&far_reaching(&chord, at)).listen(4);
    BANDS.map(|hertz| level(&frames[800..], hertz).map(|level| decibels(4.0 * level / FRAC_1_SQRT_2)))
}

#[test]
fn ahead_is_unchanged_and_behind_above_and_below_each_have_their_colour() {
    let [ahead, behind, above, below] =
        [[0.0, 0.0, -2.0], [0.0, 0.0, 2.0], [0.0, 2.0, 0.0], [0.05, -1.6, 0.0]].map(response);
    assert_near(ahead.map(|[left, _]| left), [0.0; 4], 0.01);
    assert!(behind[1][0] < -4.0 && above[2][0] > 3.0 && below[2][0] < -3.0);
    for bands in [ahead, behind, above, below] {
        assert!(bands[0][0].abs() < 0.5 && bands.iter().all(|[left, right]| (left - right).abs() < 1.0), "{bands:?}");
    }
}

#[test]
fn the_far_ear_is_shadowed_more_in_the_treble_and_the_sides_mirror_each_other() {
    let [left, right] = [-2.0, 2.0].map(|x| response([x, 0.0, 0.0]));
    let differences = right.map(|[left, right]| right - left);
    assert!((1.0..5.0).contains(&differences[0]) && differences[1..].iter().all(|it| *it > 12.0), "{differences:?}");
    assert_near(left.map(|[near, _]| near), right.map(|[_, near]| near), 0.01);
}

#[test]
fn the_near_ear_hears_a_click_on_time_and_the_far_one_as_late_as_the_head_is_wide() {
    let click = wav(1, 48_000, 0.1, |_, time| if (time * RATE).round() == 100.0 { 0.5 } else { 0.0 });
    // Woodworth's delays for a radius of 8.75 cm are 0.26 ms at 30 degrees, and 0.66 ms at 90.
    for (at, expected) in
        [([0.0, 1.0, -1.0], [100.0; 2]), ([-1.0, 0.0, -1.732], [100.0, 112.5]), ([3.0, 0.0, 0.0], [131.5, 100.0])]
    {
        let frames = through_hrtf(&far_reaching(&click, at)).listen(1);
        let loudest = |ear: usize| (0..800).max_by(|a, b| frames[*a][ear].total_cmp(&frames[*b][ear])).unwrap() as f64;
        assert_near([loudest(0), loudest(1)], expected, 1.0);
    }
}

#[test]
fn circling_the_head_passing_through_it_and_changing_the_mode_make_no_click() {
    let mut played = through_hrtf(&far_reaching(&tone(&[440.0], 44_100, 0.1), [0.0, 0.0, -1.0]));
    let mut frames = Vec::new();
    for tick in 0..40 {
        let (x, z) = (f64::from(tick) * 0.5).sin_cos();
        let radius = f64::from(30 - tick) / 30.0;
        played.runtime.set(played.instance, "/nodes/0/translation", [x * radius, 0.0, -z * radius]).unwrap();
        played.runtime.set_spatialization(if tick % 9 == 8 { Spatialization::Pan } else { Spatialization::Hrtf });
        frames.extend(played.listen(1));
    }
    assert!(roughness(&frames) < 1.1, "{}", roughness(&frames));
}

#[test]
fn a_global_emitter_is_untouched_and_a_stereo_clip_narrows_to_the_side() {
    let gltf = speaker(looping(), global(), [3.0, 1.0, 2.0]);
    assert!(through_hrtf(&gltf).listen(2) == hear(&gltf).listen(2));

    let left_only = tone(&[200.0, 0.0], 48_000, 0.1);
    assert_level(&through_hrtf(&far_reaching(&left_only, [0.0, 0.0, -1.0])).listen(6), 200.0, [1.0, 0.0]);
    let [left, right] = level(&through_hrtf(&far_reaching(&left_only, [1.0, 0.0, 0.0])).listen(6), 200.0);
    assert!(right > left);
}
