//! Getting a device, and learning when it fails.

use std::sync::{Arc, OnceLock};

/// Drawing could not be set up, or a picture could not be read back.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RenderError {
    /// There is no usable GPU, real or software.
    #[error("no usable GPU adapter; on Linux without a GPU, install mesa-vulkan-drivers ({0})")]
    NoAdapter(String),
    /// The device failed or was lost.
    #[error("the GPU device failed: {0}")]
    Device(String),
    /// The picture has no pixels, or more than the device allows.
    #[error("a picture of {width}x{height} is not possible on this device, whose sides go from 1 to {max}")]
    #[non_exhaustive]
    Size {
        /// The width asked for.
        width: u32,
        /// The height asked for.
        height: u32,
        /// The longest side that the device allows.
        max: u32,
    },
    /// A material cannot sample a texture of the host's, for this reason.
    #[error("a material cannot use the texture: {0}")]
    UnsuitableTexture(String),
}

/// A wgpu device, for hosts and tests that have none of their own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gpu {
    /// The adapter that the device is on.
    pub adapter: wgpu::Adapter,
    /// The device.
    pub device: wgpu::Device,
    /// Its queue.
    pub queue: wgpu::Queue,
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// The best device there is, with no window. `WGPU_BACKEND` can choose the backend.
    ///
    /// Where `XDG_RUNTIME_DIR` is not set, Mesa prints a harmless error about it. Running with `NODEVICE_SELECT=1`
    /// prevents that.
    ///
    /// # Errors
    ///
    /// As [`Gpu::open`].
    pub fn headless() -> Result<Self, RenderError> {
        Self::open(&wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env()), None)
    }

    /// The best device of an instance; one that can present to `surface`, if that is given.
    ///
    /// # Errors
    ///
    /// [`RenderError::NoAdapter`] if no adapter suits; [`RenderError::Device`] if it gives no device.
    pub fn open(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self, RenderError> {
        pollster::block_on(Self::open_async(instance, surface))
    }

    /// As [`Gpu::open`], without blocking, as a browser requires.
    ///
    /// # Errors
    ///
    /// As [`Gpu::open`].
    pub async fn open_async(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self, RenderError> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter =
            instance.request_adapter(&options).await.map_err(|error| RenderError::NoAdapter(error.to_string()))?;
        let wanted = wgpu::Features::TIMESTAMP_QUERY
            | wgpu::Features::PIPELINE_CACHE
            | wgpu::Features::TEXTURE_COMPRESSION_BC
            | wgpu::Features::TEXTURE_COMPRESSION_ASTC
            | wgpu::Features::TEXTURE_COMPRESSION_ETC2;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) =
            adapter.request_device(&descriptor).await.map_err(|error| RenderError::Device(error.to_string()))?;
        let failure = Arc::new(OnceLock::new());
        let (on_loss, on_error) = (failure.clone(), failure.clone());
        device
            .set_device_lost_callback(move |_, cause| drop(on_loss.set(format!("it was lost. {cause}").trim().into())));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        Ok(Self { adapter, device, queue, failure })
    }

    /// Whether the device still works. Where wgpu would panic, as when memory runs out, this device notes
    /// its first failure for here. To recover, open another, and make a new [`Renderer`](super::Renderer) on it.
    ///
    /// # Errors
    ///
    /// [`RenderError::Device`], with the first failure.
    pub fn check(&self) -> Result<(), RenderError> {
        self.failure.get().map_or(Ok(()), |cause| Err(RenderError::Device(cause.clone())))
    }

    /// Whether it draws on the CPU, where every effect is slow.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }
}
