// An incident light meter at every visible point. It sees the light that falls, never the albedo.

@fragment
fn shade(in: Varyings, @builtin(front_facing) is_front: bool) -> @location(0) f32 {
    let normal = facing_normal(in, is_front);
    // The environment counts alike in all directions, so that it does not shift as the camera orbits.
    var lux = frame.metered_ambient;
    for (var walk = lights_reaching(in.position); next_light(&walk); ) {
        let light = lights[walk.index];
        let arriving = incidence(light, in.position);
        let falling = luminance(arriving.illuminance) * saturate(dot(normal, arriving.toward_light));
        lux += falling * unshadowed(light, in.position, normal, arriving.toward_light);
    }
    return lux / frame.meter_reference;
}
