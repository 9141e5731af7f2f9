//! Keeps Mesa's Vulkan drivers from printing an error where nothing is wrong.

use std::env;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

/// Turns off Mesa's device selection layer.
const NO_LAYER: &str = "NODEVICE_SELECT";

/// With no `XDG_RUNTIME_DIR`, as in containers and CI, starts the program again without Mesa's device selection layer.
///
/// That layer asks the Wayland compositor which GPU it uses, and libwayland then prints "error: XDG_RUNTIME_DIR is
/// invalid or not set". wgpu chooses a GPU by itself, so the layer is kept only for a user who has given it a choice.
/// Only the environment turns it off, and a program cannot safely change its own.
///
/// If the program cannot be started again, this returns, and the message is all that it costs.
pub fn avoid_wayland_error() {
    let has_runtime_folder = env::var_os("XDG_RUNTIME_DIR").is_some_and(|folder| Path::new(&folder).is_absolute());
    let is_decided = [NO_LAYER, "MESA_VK_DEVICE_SELECT", "DRI_PRIME"].iter().any(|name| env::var_os(name).is_some());
    if has_runtime_folder || is_decided {
        return;
    }
    let mut arguments = env::args_os();
    if let (Ok(program), Some(name)) = (env::current_exe(), arguments.next()) {
        let _ = Command::new(program).arg0(name).args(arguments).env(NO_LAYER, "1").exec();
    }
}
