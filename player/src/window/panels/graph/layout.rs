//! Places cards in bands, one for each handler, so that no two overlap and wires in a band run from left to right.
//!
//! A flow reads as a line, with the values that feed each of its nodes tucked in below and before that node.
//! It takes linear time and does not recurse.

use egui::{Rect, Vec2, pos2, vec2};

use super::cards::{Card, LINE, WIDTH};

const COLUMN_PITCH: f32 = WIDTH + 44.0;
const GAP: f32 = 14.0;

/// How far below a card its values start, so that the flow passes over them.
const VALUE_DROP: f32 = 4.0 * LINE;

/// The width over the height that the whole is packed to.
const SHAPE: f32 = 2.5;

pub fn arrange(mut cards: Vec<Card>) -> Vec<Card> {
    let columns = columns(&cards);
    // For each column, the height from which it is free.
    let mut floors = vec![0.0f32; columns.iter().max().map_or(0, |last| last + 1)];
    let (mut is_placed, mut bottom) = (vec![false; cards.len()], 0.0f32);

    // What no handler reaches comes last, and from its end, so that its values are gathered too.
    let handlers = (0..cards.len()).filter(|card| cards[*card].is_handler());
    let roots: Vec<_> = handlers.chain((0..cards.len()).rev()).collect();
    let mut bands = vec![Rect::NOTHING; roots.len()];
    for (band, root) in roots.into_iter().enumerate() {
        let mut pending = vec![(root, bottom)];
        while let Some((at, wanted)) = pending.pop() {
            if is_placed[at] {
                continue;
            }
            is_placed[at] = true;
            let (card, top) = (&mut cards[at], wanted.max(floors[columns[at]]));
            card.corner = pos2(columns[at] as f32 * COLUMN_PITCH, top);
            (card.band, bands[band]) = (band, bands[band].union(card.rect()));
            floors[columns[at]] = card.rect().bottom() + GAP;
            bottom = bottom.max(card.rect().bottom() + GAP);

            let drop = if card.left.iter().any(|it| it.is_flow) { VALUE_DROP } else { 0.0 };
            pending.extend(Card::wires(&card.right).rev().map(|next| (next, top)));
            pending.extend(Card::wires(&card.left).rev().map(|source| (source, top + drop)));
        }
    }
    let shifts = pack(&bands);
    for card in &mut cards {
        card.corner += shifts[card.band];
    }
    name_distant_sources(&mut cards);
    cards
}

/// How far to move each band, so that they stand in stacks side by side. An empty one is negative.
fn pack(bands: &[Rect]) -> Vec<Vec2> {
    let size = |band: &Rect| if band.is_negative() { Vec2::ZERO } else { band.size() + vec2(COLUMN_PITCH, 4.0 * GAP) };
    let area: f32 = bands.iter().map(|band| size(band).x * size(band).y).sum();
    let (height, mut corner, mut right) = ((area / SHAPE).sqrt(), pos2(0.0, 0.0), 0.0f32);
    let place = |band: &Rect| {
        if corner.y > height {
            corner = pos2(right, 0.0);
        }
        let shift = corner - band.min;
        (corner.y, right) = (corner.y + size(band).y, right.max(corner.x + size(band).x));
        shift
    };
    bands.iter().map(place).collect()
}

/// A value that many handlers share would cross them all with wires, so those are drawn only on request.
fn name_distant_sources(cards: &mut [Card]) {
    for at in 0..cards.len() {
        let (earlier, [card, ..]) = cards.split_at_mut(at) else { continue };
        for socket in &mut card.left {
            if let Some(source) = socket.wire.map(|(source, _)| &earlier[source]).filter(|it| it.band != card.band) {
                socket.label += &format!("  from {}", source.index_in_file);
            }
        }
    }
}

/// Cards are in an order where values come from earlier ones and flows lead to later ones.
fn columns(cards: &[Card]) -> Vec<usize> {
    let mut columns = vec![0; cards.len()];
    for (at, card) in cards.iter().enumerate() {
        columns[at] = Card::wires(&card.left).map(|source| columns[source] + 1).fold(columns[at], usize::max);
        for next in Card::wires(&card.right) {
            columns[next] = columns[next].max(columns[at] + 1);
        }
    }
    // Then what no flow leads to moves as near as it can to what it feeds.
    let mut first_reader = vec![None; cards.len()];
    for (at, card) in cards.iter().enumerate().rev() {
        if !card.left.iter().any(|it| it.is_flow) {
            let nearest = Card::wires(&card.right).map(|next| columns[next]).chain(first_reader[at]).min();
            columns[at] = nearest.map_or(columns[at], |column| column - 1);
        }
        for source in Card::wires(&card.left) {
            first_reader[source] =
                Some(first_reader[source].map_or(columns[at], |known: usize| known.min(columns[at])));
        }
    }
    columns
}

#[cfg(test)]
mod tests {
    use gltf_authoring::corpus;

    use super::*;
    use crate::window::panels::graph::cards;
    use crate::window::testing::session_of;

    #[test]
    fn real_graphs_have_no_overlap_and_no_wire_that_runs_backward() {
        let Some(folder) = corpus("interactivity/scenes") else { return };
        let files = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
        let mut largest = 0;
        for file in files.filter(|file| file.extension().is_some_and(|it| it == "glb")) {
            let session = session_of(&file);
            let cards = arrange(cards::read(session.runtime().view_graph(session.instances[0]).unwrap(), &session, 0));
            for (at, card) in cards.iter().enumerate() {
                let is_near = |other: &usize| cards[*other].band == card.band;
                assert!(cards[..at].iter().all(|other| !other.rect().intersects(card.rect())), "{file:?}: {at}");
                assert!(
                    Card::wires(&card.left).filter(is_near).all(|source| cards[source].rect().right() < card.corner.x)
                );
                assert!(
                    Card::wires(&card.right).filter(is_near).all(|next| cards[next].corner.x > card.rect().right())
                );
            }
            largest = largest.max(cards.len());
        }
        assert!(largest > 1500);
    }
}
