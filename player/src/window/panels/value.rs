//! Showing and editing a value of any type.

use egui::{DragValue, TextEdit, Ui};
use gltf_runtime::glam::{DQuat, DVec4, EulerRot};
use gltf_runtime::{Ref, Value};

/// To four significant digits or so.
pub fn number(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        size if !size.is_finite() => Value::Float(number).to_string(),
        1e-4..1e7 => {
            let decimals = (3 - number.abs().log10().floor() as i32).clamp(0, 5) as usize;
            let text = format!("{number:.decimals$}");
            if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
        }
        _ => format!("{number:.1e}"),
    }
}

pub fn text(value: &Value) -> String {
    match value.floats() {
        Some([only]) => number(*only),
        Some(floats) => format!("[{}]", floats.iter().copied().map(number).collect::<Vec<_>>().join(", ")),
        None => value.to_string(),
    }
}

/// Returns the new value if the user changed it. The end of a `pointer` tells a colour or a rotation from a vector.
pub fn edit(ui: &mut Ui, value: &Value, pointer: &str) -> Option<Value> {
    let is_color = ["olor", "olorFactor", "emissiveFactor", "diffuseFactor"].iter().any(|end| pointer.ends_with(end));
    match value {
        Value::Bool(value) => ui.checkbox(&mut { *value }, "").changed().then_some(Value::Bool(!value)),
        &Value::Int(mut int) => ui.add(DragValue::new(&mut int).speed(0.1)).changed().then_some(Value::Int(int)),
        Value::Ref(reference) => edit_reference(ui, *reference).map(Value::Ref),
        Value::Float4(quaternion) if pointer.ends_with("/rotation") => edit_rotation(ui, *quaternion).map(Value::from),
        Value::Float3(_) | Value::Float4(_) if is_color => edit_color(ui, value.floats()?).map(Value::from),
        Value::Float(float) => edit_floats(ui, &[*float], "").map(|floats| Value::Float(floats[0])),
        Value::Custom(_) => None,
        _ => edit_floats(ui, value.floats()?, "").map(Value::from),
    }
}

/// A matrix is shown in rows, though it is stored in columns.
fn edit_floats(ui: &mut Ui, floats: &[f64], suffix: &str) -> Option<Vec<f64>> {
    let (mut edited, rows) = (floats.to_vec(), if floats.len() > 4 { floats.len().isqrt() } else { 1 });
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().interact_size.x = 48.0;
        for row in 0..rows {
            ui.horizontal(|ui| {
                for float in edited.iter_mut().skip(row).step_by(rows) {
                    let speed = if suffix.is_empty() { (float.abs() * 0.01).max(0.005) } else { 0.5 };
                    let field = DragValue::new(float).speed(speed).max_decimals(6).clamp_existing_to_range(false);
                    ui.add(field.suffix(suffix).custom_formatter(|float, _| number(float)));
                }
            });
        }
    });
    edited.iter().zip(floats).any(|(new, old)| new != old && !new.is_nan()).then_some(edited)
}

fn edit_rotation(ui: &mut Ui, quaternion: DVec4) -> Option<DQuat> {
    let (y, x, z) = DQuat::from_vec4(quaternion.normalize_or(DVec4::W)).to_euler(EulerRot::YXZ);
    // Rounded, so that the error of the conversion does not show.
    let degrees = edit_floats(ui, &[x, y, z].map(|radians| (radians.to_degrees() * 1e3).round() / 1e3), "°")?;
    Some(DQuat::from_euler(EulerRot::YXZ, degrees[1].to_radians(), degrees[0].to_radians(), degrees[2].to_radians()))
}

fn edit_color(ui: &mut Ui, linear: &[f64]) -> Option<Vec<f64>> {
    let mut rgb = [0, 1, 2].map(|channel| linear[channel] as f32);
    let is_picked = ui.color_edit_button_rgb(&mut rgb).changed();
    let alpha = edit_floats(ui, &linear[3..], "");
    match is_picked {
        true => Some([&rgb.map(f64::from), &linear[3..]].concat()),
        false => alpha.map(|alpha| [&linear[..3], &alpha].concat()),
    }
}

/// What is typed counts once the field is left, since half a pointer is none.
fn edit_reference(ui: &mut Ui, reference: Ref) -> Option<Ref> {
    let id = ui.next_auto_id().with("draft");
    let mut draft = ui.data_mut(|data| data.remove_temp(id)).unwrap_or_else(|| reference.to_string());
    let field = ui.add(TextEdit::singleline(&mut draft).desired_width(110.0));
    let typed = Ref::from_pointer(&draft).or((draft == "null").then_some(Ref::NULL));
    if field.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft));
    }
    typed.filter(|typed| field.lost_focus() && *typed != reference)
}
