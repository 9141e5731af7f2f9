//! Bind groups that last from one frame to the next.

use std::collections::HashMap;

/// The groups of a view that is no longer drawn are dropped after this many frames of other views.
const IDLE_FRAMES: u64 = 64;

#[derive(PartialEq, Eq, Hash)]
enum Resource {
    Buffer { buffer: wgpu::Buffer, offset: u64, size: Option<wgpu::BufferSize> },
    Sampler(wgpu::Sampler),
    Texture(wgpu::TextureView),
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    layout: wgpu::BindGroupLayout,
    resources: Vec<(u32, Resource)>,
}

impl Key {
    /// `None` for a kind of resource that the renderer does not use.
    fn new(descriptor: &wgpu::BindGroupDescriptor) -> Option<Self> {
        let mut resources = Vec::with_capacity(descriptor.entries.len());
        for entry in descriptor.entries {
            let resource = match entry.resource {
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size }) => {
                    Resource::Buffer { buffer: buffer.clone(), offset, size }
                }
                wgpu::BindingResource::Sampler(sampler) => Resource::Sampler(sampler.clone()),
                wgpu::BindingResource::TextureView(view) => Resource::Texture(view.clone()),
                _ => return None,
            };
            resources.push((entry.binding, resource));
        }
        Some(Self { layout: descriptor.layout.clone(), resources })
    }
}

struct Entry {
    group: wgpu::BindGroup,
    /// The view and the frame that last used it.
    view: u32,
    frame: u64,
}

/// A group keeps its resources alive, so it is dropped by the first frame of its view that does without it.
#[derive(Default)]
pub(super) struct BindGroupCache {
    entries: HashMap<Key, Entry>,
    view: u32,
    frame: u64,
}

impl BindGroupCache {
    pub fn begin_frame(&mut self, view: u32) {
        self.view = view;
        self.frame += 1;
    }

    pub fn get_or_create(&mut self, device: &wgpu::Device, descriptor: &wgpu::BindGroupDescriptor) -> wgpu::BindGroup {
        let Some(key) = Key::new(descriptor) else { return device.create_bind_group(descriptor) };
        let Self { view, frame, .. } = *self;
        let create = || Entry { group: device.create_bind_group(descriptor), view, frame };
        let entry = self.entries.entry(key).or_insert_with(create);
        (entry.view, entry.frame) = (view, frame);
        entry.group.clone()
    }

    pub fn end_frame(&mut self) {
        self.entries.retain(|_, entry| {
            let age = self.frame - entry.frame;
            if entry.view == self.view { age == 0 } else { age < IDLE_FRAMES }
        });
    }
}
