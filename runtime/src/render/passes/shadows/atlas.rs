//! Room for shadow maps: square tiles on the pages of one array texture.

use std::collections::BTreeSet;

use wgpu::TextureView;

use crate::render::device::attachments::DEPTH_FORMAT;
use crate::render::device::context::{Context, slice, texture_descriptor};

/// The smallest tile is a page halved this many times.
pub(super) const MAX_HALVINGS: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tile {
    /// How many times a page is halved to make its side.
    halvings: u32,
    pub page: u32,
    /// In tiles of its size.
    row: u32,
    column: u32,
}

impl Tile {
    /// Its left edge, top edge and side, in texels.
    pub fn texels(self, page_side: u32) -> [u32; 3] {
        let side = page_side >> self.halvings;
        [self.column * side, self.row * side, side]
    }

    fn quarters(self) -> [Self; 4] {
        let (halvings, row, column) = (self.halvings + 1, self.row * 2, self.column * 2);
        [0, 1, 2, 3].map(|index| Self { halvings, row: row + index / 2, column: column + index % 2, ..self })
    }

    fn parent(self) -> Option<Self> {
        Some(Self { halvings: self.halvings.checked_sub(1)?, row: self.row / 2, column: self.column / 2, ..self })
    }
}

/// A buddy allocator: a tile is split into quarters as needed, and four free quarters join again.
#[derive(Default)]
pub(super) struct Tiles {
    free: BTreeSet<Tile>,
    pages: u32,
}

impl Tiles {
    /// `None` if the pages that there are have no room.
    pub fn allocate(&mut self, halvings: u32) -> Option<Tile> {
        let first_too_small = Tile { halvings: halvings + 1, page: 0, row: 0, column: 0 };
        let mut tile = *self.free.range(..first_too_small).next_back()?;
        self.free.remove(&tile);
        while tile.halvings < halvings {
            let [first, rest @ ..] = tile.quarters();
            self.free.extend(rest);
            tile = first;
        }
        Some(tile)
    }

    pub fn add_page(&mut self) {
        self.free.insert(Tile { halvings: 0, page: self.pages, row: 0, column: 0 });
        self.pages += 1;
    }

    pub fn free(&mut self, mut tile: Tile) {
        self.free.insert(tile);
        while let Some(parent) = tile.parent().filter(|it| it.quarters().iter().all(|it| self.free.contains(it))) {
            for quarter in parent.quarters() {
                self.free.remove(&quarter);
            }
            self.free.insert(parent);
            tile = parent;
        }
    }
}

#[derive(Default)]
pub(super) struct Atlas {
    /// In texels.
    pub page_side: u32,
    pub tiles: Tiles,
    /// `shadow_maps` of frame.wgsl, and each of its pages.
    pub texture: Option<TextureView>,
    pub pages: Vec<TextureView>,
}

impl Atlas {
    /// Makes the texture as large as the tiles need. What it held stays.
    pub fn grow_texture(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder) {
        if self.tiles.pages as usize == self.pages.len() {
            return;
        }
        let larger = pages_of(context, self.page_side, self.tiles.pages);
        if let Some(old) = self.texture.as_ref().map(TextureView::texture) {
            encoder.copy_texture_to_texture(old.as_image_copy(), larger.texture().as_image_copy(), old.size());
        }
        self.pages = (0..self.tiles.pages).map(|page| slice(larger.texture(), page, 0)).collect();
        self.texture = Some(larger);
    }
}

pub(in crate::render) fn pages_of(context: &Context, side: u32, count: u32) -> TextureView {
    let page = texture_descriptor("shadow maps", [side; 2], DEPTH_FORMAT);
    context.layers(&page, count, wgpu::TextureViewDimension::D2Array)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Random;

    #[test]
    fn tiles_never_overlap_and_join_into_whole_pages_again() {
        let (mut tiles, mut taken, mut random) = (Tiles::default(), Vec::<Tile>::new(), Random::default());
        for _ in 0..2000 {
            if random.unit() < 0.48 && !taken.is_empty() {
                tiles.free(taken.swap_remove((random.unit() * taken.len() as f64) as usize));
                continue;
            }
            let halvings = (random.unit() * f64::from(MAX_HALVINGS + 1)) as u32;
            let Some(tile) = tiles.allocate(halvings) else {
                tiles.add_page();
                continue;
            };
            let [x, y, side] = tile.texels(16);
            assert_eq!(side, 16 >> halvings);
            for [left, top, other] in taken.iter().filter(|it| it.page == tile.page).map(|it| it.texels(16)) {
                assert!(x >= left + other || left >= x + side || y >= top + other || top >= y + side);
            }
            taken.push(tile);
        }
        for tile in taken {
            tiles.free(tile);
        }
        assert_eq!(tiles.free.len(), tiles.pages as usize);
    }
}
