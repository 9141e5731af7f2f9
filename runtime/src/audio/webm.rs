//! What a WebM file says to trim from a track. symphonia reads these elements, but does not pass them on.

use std::collections::BTreeMap;

/// Element ids, from RFC 9559.
const EBML: u64 = 0x1A45_DFA3;
const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_AE6B;
const TRACK_ENTRY: u64 = 0xAE;
const TRACK_NUMBER: u64 = 0xD7;
const CODEC_DELAY: u64 = 0x56AA;
const CLUSTER: u64 = 0x1F43_B675;
const SIMPLE_BLOCK: u64 = 0xA3;
const BLOCK_GROUP: u64 = 0xA0;
const BLOCK: u64 = 0xA1;
const DISCARD_PADDING: u64 = 0x75A2;

/// In nanoseconds.
#[derive(Default)]
pub(super) struct Trims {
    /// From the start of the track.
    pub codec_delay: Option<u64>,
    /// By the index of a packet in the track: from its end, or from its start if it is negative.
    pub discard_padding: BTreeMap<usize, i64>,
}

impl Trims {
    /// There are none in another kind of file, or after any damage.
    pub fn read(file: &[u8], track: u64) -> Self {
        let mut trims = Self::default();
        if elements(file).next().is_none_or(|(id, _)| id != EBML) {
            return trims;
        }
        let mut packets = 0;
        for (id, content) in elements(file) {
            let child = |wanted| elements(content).find(|(id, _)| *id == wanted).map(|(_, content)| content);
            match id {
                TRACK_ENTRY if child(TRACK_NUMBER).map(unsigned) == Some(track) => {
                    trims.codec_delay = child(CODEC_DELAY).map(unsigned);
                }
                SIMPLE_BLOCK => packets += packet_count(content, track).unwrap_or(0),
                BLOCK_GROUP => {
                    let Some(count) = child(BLOCK).and_then(|block| packet_count(block, track)) else { continue };
                    if let Some(padding) = child(DISCARD_PADDING).map(signed) {
                        trims.discard_padding.insert(if padding < 0 { packets } else { packets + count - 1 }, padding);
                    }
                    packets += count;
                }
                _ => {}
            }
        }
        trims
    }
}

/// Each element's id and content. It steps into those that hold tracks and blocks, whose size a live recording omits.
fn elements(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    std::iter::from_fn(move || {
        let (id, rest) = split_variable(bytes)?;
        let (size, rest) = split_variable(rest)?;
        let id = unsigned(id);
        let size = if matches!(id, SEGMENT | TRACKS | CLUSTER) { 0 } else { without_marker(size) };
        let (content, rest) = rest.split_at_checked(size.try_into().ok()?)?;
        bytes = rest;
        Some((id, content))
    })
}

/// The packets that are laced into a block, or `None` if it is another track's.
fn packet_count(block: &[u8], track: u64) -> Option<usize> {
    let (number, [_, _, flags, first, ..]) = split_variable(block)? else { return None };
    let is_laced = flags & 0b110 != 0;
    (without_marker(number) == track).then_some(if is_laced { usize::from(*first) + 1 } else { 1 })
}

/// Takes a variable-size integer off the front. Its first set bit marks its length.
fn split_variable(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let first = bytes.first().filter(|first| **first != 0)?;
    bytes.split_at_checked(first.leading_zeros() as usize + 1)
}

fn without_marker(variable: &[u8]) -> u64 {
    unsigned(variable) ^ (1 << (7 * variable.len()))
}

fn unsigned(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

fn signed(bytes: &[u8]) -> i64 {
    let sign = bytes.first().map_or(0, |first| i64::from(*first as i8) >> 8);
    bytes.iter().fold(sign, |number, byte| number << 8 | i64::from(*byte))
}
