//! The system's fonts, for the characters that egui's own lack.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock, OnceLock};

use egui::epaint::text::{FallbackRequest, FontData, FontInsert, FontProvider};
use fontdb::{Database, FaceInfo, Stretch, Style, Weight};
use skrifa::{FontRef, MetadataProvider};

/// Finds a font for a character when egui first meets it. Until then, no file is read.
pub struct SystemFonts {
    catalog: LazyLock<Catalog>,
}

struct Catalog {
    database: Database,
    /// The best suited to small text come first.
    faces: Vec<Face>,
}

struct Face {
    id: fontdb::ID,
    /// The characters that it has, once a search has come this far.
    characters: OnceLock<HashSet<u32>>,
    /// Its file, once it has been chosen.
    data: OnceLock<Option<FontData>>,
}

impl Default for SystemFonts {
    fn default() -> Self {
        Self { catalog: LazyLock::new(Catalog::of_system) }
    }
}

impl FontProvider for SystemFonts {
    fn font_for(&self, request: &FallbackRequest<'_>) -> Option<FontInsert> {
        let character = request.cluster.chars().next()?;
        let Catalog { database, faces } = &*self.catalog;
        let face = faces.iter().find(|face| face.has(character, database))?;
        let read = |bytes: &[u8], index| FontData::from_blob(Arc::new(bytes.to_vec()), index);
        let data = face.data.get_or_init(|| database.with_face_data(face.id, read)).clone()?;
        Some(FontInsert::new(&format!("system font {}", face.id), data, Vec::new()))
    }
}

impl Catalog {
    fn of_system() -> Self {
        let mut database = Database::new();
        database.load_system_fonts();
        // macOS has a font that draws every character as a box.
        let mut infos: Vec<_> = database.faces().filter(|it| !it.post_script_name.contains("LastResort")).collect();
        infos.sort_by_key(|info| rank(info));
        let faces = infos.iter().map(|info| Face { id: info.id, characters: OnceLock::new(), data: OnceLock::new() });
        Self { faces: faces.collect(), database }
    }
}

/// Lower is better: upright, of regular weight and width, sans-serif and proportional.
fn rank(face: &FaceInfo) -> impl Ord + use<> {
    let is_sans = ["Sans", "Gothic", "UI"].iter().any(|word| face.post_script_name.contains(word));
    let weight_error = face.weight.0.abs_diff(Weight::NORMAL.0);
    (face.style != Style::Normal, weight_error, face.stretch != Stretch::Normal, !is_sans, face.monospaced, face.index)
}

impl Face {
    fn has(&self, character: char, database: &Database) -> bool {
        let read = || database.with_face_data(self.id, outlined_characters).flatten().unwrap_or_default();
        self.characters.get_or_init(read).contains(&character.into())
    }
}

/// `None` for a font that is damaged, or that has only bitmaps, which egui cannot draw.
fn outlined_characters(file: &[u8], index: u32) -> Option<HashSet<u32>> {
    let font = FontRef::from_index(file, index).ok()?;
    font.outline_glyphs().format()?;
    Some(font.charmap().mappings().map(|(character, _)| character).collect())
}

#[cfg(test)]
mod tests {
    use egui::{Context, FontId};
    use gltf_authoring::required;

    use super::*;

    fn can_draw(context: &Context, text: &str) -> bool {
        let mut has_glyphs = false;
        let _ = context.run_ui(Default::default(), |ui| {
            has_glyphs = ui.fonts_mut(|fonts| fonts.has_glyphs(&FontId::proportional(12.0), text));
        });
        has_glyphs
    }

    #[test]
    fn japanese_chinese_and_korean_names_are_drawn_in_the_systems_fonts() {
        const NAMES: &str = "まばたき右ウィンク 头发 머리";
        let Catalog { database, .. } = Catalog::of_system();
        let noto = database.faces().find(|face| face.post_script_name.starts_with("NotoSansCJK"));
        let Some(_) = required(noto.ok_or("Noto Sans CJK is not installed")) else { return };

        let context = Context::default();
        assert!(!can_draw(&context, NAMES));
        context.add_font_provider(Arc::new(SystemFonts::default()));
        assert!(can_draw(&context, NAMES));
        assert!(!can_draw(&context, "\u{10FFFE}"));
    }
}
