//! Encoded bytes to blocks of mono or stereo samples.

use std::f32::consts::FRAC_1_SQRT_2;
use std::io::Cursor;

use bytes::Bytes;
use opus_pure::{MAX_PACKET_SAMPLES, OpusMSDecoder};
use symphonia::core::codecs::CodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;

use super::webm::Trims;

pub(super) type Fault = Box<dyn std::error::Error + Send + Sync>;

/// No codec has packets this long, so a file that claims one is not believed.
const MAX_PACKET_FRAMES: usize = 1 << 17;

/// A codec leans on the packets before, so decoding starts this many frames ahead of what is wanted.
const WARM_UP_FRAMES: usize = 16_384;

/// Where each channel goes, by channel count: left, right, centre, a surround to the left or right, or nowhere.
const WAVE_ORDER: [&str; 6] = ["LRC", "LRlr", "LRClr", "LRC-lr", "LRC-Clr", "LRC-lrlr"];
const OPUS_ORDER: [&str; 6] = ["LCR", "LRlr", "LCRlr", "LCRlr-", "LCRlrC-", "LCRlrlr-"];

enum Codec {
    /// `trimmed_block` is the frames in a whole MP3 packet, if the file says what to trim from its ends.
    Symphonia {
        decoder: Box<dyn AudioDecoder>,
        trimmed_block: Option<usize>,
    },
    Opus {
        decoder: Box<OpusMSDecoder>,
        gain: f32,
        trims: Trims,
        packets_read: usize,
    },
}

pub(super) struct Decoder {
    reader: Box<dyn FormatReader>,
    track: u32,
    codec: Codec,
    pub sample_rate: u32,
    pub channels: usize,
    /// Frames still to be dropped: the encoder's delay, and whatever was skipped.
    to_drop: usize,
    interleaved: Vec<f32>,
}

impl Decoder {
    /// The format is told by the bytes, not by a name or a MIME type.
    pub fn open(bytes: Bytes) -> Result<Self, Fault> {
        let stream = MediaSourceStream::new(Box::new(Cursor::new(bytes.clone())), Default::default());
        let reader = symphonia::default::get_probe().probe(
            &Default::default(),
            stream,
            Default::default(),
            Default::default(),
        )?;
        let track = reader.default_track(TrackType::Audio).ok_or("it has no audio track")?;
        let Some(CodecParameters::Audio(parameters)) = &track.codec_params else {
            return Err("its codec is unknown".into());
        };
        let (codec, sample_rate, channels, to_drop) = if parameters.codec == CODEC_ID_OPUS {
            // RFC 7845, section 5.1.
            let head =
                parameters.extra_data.as_deref().filter(|head| head.len() >= 19).ok_or("its Opus header is missing")?;
            let (channels, delay) = (usize::from(head[9]), u16::from_le_bytes([head[10], head[11]]));
            let gain = 10f32.powf(f32::from(i16::from_le_bytes([head[16], head[17]])) / (20.0 * 256.0));
            let decoder = Box::new(OpusMSDecoder::new(48_000, channels, head[18])?);
            let trims = Trims::read(&bytes, track.id.into());
            // WebM states the delay too. Where a muxer has cut the track, only its own is right.
            let delay = trims.codec_delay.filter(|delay| *delay > 0).map_or(delay.into(), opus_frames);
            (Codec::Opus { decoder, gain, trims, packets_read: 0 }, 48_000, channels, delay)
        } else {
            // An MP3 with no LAME tag has only a guess at its length, which must not cut it short.
            let is_mp3 = parameters.codec == CODEC_ID_MP3;
            let options = AudioDecoderOptions::default().gapless(!is_mp3 || track.delay.is_some());
            let trimmed_block =
                (is_mp3 && options.gapless).then_some(if parameters.sample_rate >= Some(32_000) { 1152 } else { 576 });
            let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &options)?;
            let channels = parameters.channels.as_ref().map_or(0, |channels| channels.count());
            (Codec::Symphonia { decoder, trimmed_block }, parameters.sample_rate.unwrap_or(0), channels, 0)
        };
        if channels == 0 || !(1000..=768_000).contains(&sample_rate) {
            return Err(format!("it claims {channels} channels at {sample_rate} Hz").into());
        }
        Ok(Self { track: track.id, reader, codec, sample_rate, channels, to_drop, interleaved: Vec::new() })
    }

    /// The next packet and its length in frames. A file that breaks off simply ends.
    fn next_packet(&mut self) -> Option<(Packet, usize)> {
        let packet =
            std::iter::from_fn(|| self.reader.next_packet().ok()?).find(|packet| packet.track_id == self.track)?;
        let frames = match self.codec {
            // WebM times its packets in milliseconds, which is too coarse.
            Codec::Opus { ref trims, ref mut packets_read, .. } => {
                let whole = opus_pure::packet::samples_48k(&packet.data).unwrap_or(0);
                let padding = trims.discard_padding.get(packets_read).copied().unwrap_or(0);
                *packets_read += 1;
                self.to_drop += opus_frames(padding.min(0).unsigned_abs()).min(whole);
                whole.saturating_sub(opus_frames(padding.max(0).unsigned_abs()).max(packet.trim_end.get() as usize))
            }
            // symphonia 0.6 counts an MP3's trimmed frames in `dur`, though it does not decode them.
            Codec::Symphonia { trimmed_block: Some(block), .. } => {
                block.saturating_sub(packet.trim_start.get().saturating_add(packet.trim_end.get()) as usize)
            }
            Codec::Symphonia { .. } => packet.dur.get() as usize,
        };
        Some((packet, frames.min(MAX_PACKET_FRAMES)))
    }

    /// Counts the frames that are left, without decoding them.
    pub fn count_frames(mut self) -> usize {
        std::iter::from_fn(|| self.next_packet()).map(|(_, frames)| frames).sum::<usize>().saturating_sub(self.to_drop)
    }

    pub fn skip(&mut self, frames: usize) {
        self.to_drop += frames;
    }

    /// Adds one packet's frames, as mono or as interleaved stereo. One that does not decode adds silence, so
    /// that the clip keeps its length. Returns `None` at the end.
    pub fn read(&mut self, samples: &mut Vec<f32>) -> Option<Result<(), Fault>> {
        let (packet, frames) = self.next_packet()?;
        let dropped = self.to_drop.min(frames);
        self.to_drop -= dropped;
        if self.to_drop > WARM_UP_FRAMES {
            return Some(Ok(()));
        }
        let outcome = self.decode(&packet).inspect_err(|_| self.interleaved.clear());
        self.interleaved.resize(frames * self.channels, 0.0);

        let order = if matches!(self.codec, Codec::Opus { .. }) { OPUS_ORDER } else { WAVE_ORDER };
        let layout = self.channels.checked_sub(3).and_then(|at| order.get(at)).unwrap_or(&"LR");
        // ITU-R BS.775: the centre and the surrounds go in at -3 dB.
        let share = |role: u8, side: usize| match (role, side) {
            (b'L', 0) | (b'R', 1) => 1.0,
            (b'C', _) | (b'l', 0) | (b'r', 1) => FRAC_1_SQRT_2,
            _ => 0.0,
        };
        for frame in self.interleaved.chunks_exact(self.channels).skip(dropped) {
            let mixed = (0..self.channels.min(2)).map(|side| {
                frame.iter().zip(layout.bytes().cycle()).map(|(sample, role)| sample * share(role, side)).sum::<f32>()
            });
            samples.extend(mixed.map(|sample| if sample.is_finite() { sample.clamp(-16.0, 16.0) } else { 0.0 }));
        }
        Some(outcome)
    }

    fn decode(&mut self, packet: &Packet) -> Result<(), Fault> {
        match &mut self.codec {
            Codec::Symphonia { decoder, .. } => {
                let decoded = decoder.decode(packet)?;
                if decoded.spec().channels().count() != self.channels {
                    return Err("its channels change midway".into());
                }
                decoded.copy_to_vec_interleaved(&mut self.interleaved);
            }
            Codec::Opus { decoder, gain, .. } => {
                self.interleaved.resize(MAX_PACKET_SAMPLES * self.channels, 0.0);
                let frames = decoder.decode(&packet.data, MAX_PACKET_SAMPLES, &mut self.interleaved)?;
                self.interleaved.truncate(frames * self.channels);
                for sample in &mut self.interleaved {
                    *sample *= *gain;
                }
            }
        }
        Ok(())
    }
}

/// The nearest whole number of frames at 48 kHz.
fn opus_frames(nanoseconds: u64) -> usize {
    (nanoseconds as f64 * 48e-6).round().min(f64::from(u32::MAX >> 2)) as usize
}
