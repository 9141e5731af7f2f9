//! Any bytes as a save, and any JSON as the portable part of one, with a right checksum.

#![no_main]

use std::sync::LazyLock;

use gltf_runtime::{Asset, Playback, ResumeOptions, Runtime};
use gltf_runtime_fuzz::mutate_json;

const HEADER_BYTES: usize = 28;

static ASSETS: LazyLock<[Asset; 2]> = LazyLock::new(|| {
    let files: [&[u8]; 2] = [include_bytes!("../../assets/demo.glb"), include_bytes!("../../assets/character.glb")];
    files.map(|bytes| Asset::from_bytes(bytes).unwrap())
});

/// The portable part of a save in which each subsystem has something under way.
static SEED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut runtime = Runtime::new();
    let [yard, figure] = ASSETS.each_ref().map(|asset| runtime.spawn(asset).unwrap());
    runtime.character(figure).unwrap().play(&ASSETS[1], 0, Playback::looping()).unwrap();
    for name in ["Button", "Ball"] {
        runtime.select(runtime.find_node(yard, name).unwrap());
    }
    for _ in 0..10 {
        runtime.tick(0.02);
    }
    let mut save = Vec::new();
    runtime.save(&mut save).unwrap();
    let length = u64::from_le_bytes(save[12..20].try_into().unwrap()) as usize;
    save[HEADER_BYTES..][..length].to_vec()
});

fn framed(portable: &[u8]) -> Vec<u8> {
    let lengths = [portable.len() as u64, 0].map(u64::to_le_bytes);
    let mut bytes = [b"glTFsave", &1u32.to_le_bytes()[..], lengths.as_flattened(), portable].concat();
    bytes.extend(twox_hash::XxHash3_128::oneshot(&bytes).to_le_bytes());
    bytes
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for save in [data, &framed(data)] {
        let mut runtime = Runtime::new();
        let before = runtime.state_hash();
        if runtime.load_with(save, &*ASSETS, &ResumeOptions::new().max_bytes(1 << 24)).is_err() {
            assert_eq!(runtime.state_hash(), before);
            continue;
        }
        for _ in 0..3 {
            runtime.tick(0.02);
        }
        runtime.save(std::io::sink()).unwrap();
    }
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    // It needs no folder of seeds, since now and then it starts again from a real save.
    if seed.is_multiple_of(31) && SEED.len() <= max_size {
        data[..SEED.len()].copy_from_slice(&SEED);
        return mutate_json(data, SEED.len(), max_size, seed);
    }
    mutate_json(data, size, max_size, seed)
});
