//! The pointers of every physics extension. A write of NaN changes nothing.

use glam::DVec3;
use hecs::Component;

use super::data::{
    Dialect, DialectLists, Drive, Field, Limit, ListId, Material, Motion, MotionKind, Seat, Shape, Source, Taper,
    ThrusterKind, ThrusterSettings, Vehicle, WheelSettings,
};
use super::resource::{Change, PhysicsState, velocity_axes};
use crate::property::ObjectModel;
use crate::scene::InstanceRef;
use crate::value::{MAX_WIDTH, Packed, ValueType};

pub(crate) fn define(model: &mut ObjectModel) {
    for dialect in Dialect::BOTH {
        define_shapes(model, dialect);
        define_surfaces(model, dialect);
        define_motions(model, dialect);
        define_joints(model, dialect);
    }
    define_gravity(model);
    define_components(model);
    define_wheels(model);
    for kind in ThrusterKind::BOTH {
        define_thrusters(model, kind);
    }
}

fn is_number<T: Packed>(value: T) -> bool {
    let mut words = [0; MAX_WIDTH];
    value.store(&mut words);
    matches!(T::TYPE, ValueType::Int | ValueType::Bool) || words.iter().all(|word| !f64::from_bits(*word).is_nan())
}

/// Finds a thing in a [`PhysicsState`] by a pointer's indices: in the given list to read, and likewise to write.
type Find<Thing> =
    (fn(&PhysicsState, ListId, usize) -> Option<&Thing>, fn(&mut PhysicsState, ListId, usize) -> Option<&mut Thing>);

/// A [`Find`] from one path. `id` holds a pointer's first index, and `at` is its second.
macro_rules! find {
    (|$id:ident, $at:pat_param| $lists:ident[$key:expr] $(.$list:ident[$index:expr])?) => {
        (|state, $id, $at| state.$lists.get($key)$(?.$list.get($index))?, |state, $id, $at| state.$lists.get_mut($key)$(?.$list.get_mut($index))?)
    };
}

/// The pointers to the fields of one kind of thing.
struct Group<'a, Thing> {
    model: &'a mut ObjectModel,
    prefix: String,
    list: usize,
    find: Find<Thing>,
    /// What a write changes. Vehicle parts need nothing, since each step reads their settings.
    change: Option<fn(ListId) -> Change>,
}

impl<'a, Thing: Clone + 'static> Group<'a, Thing> {
    fn at(
        model: &'a mut ObjectModel,
        prefix: String,
        list: usize,
        find: Find<Thing>,
        change: Option<fn(ListId) -> Change>,
    ) -> Self {
        Self { model, prefix, list, find, change }
    }

    fn field<T: Packed>(&mut self, path: &str, field: fn(&mut Thing) -> &mut T) -> &mut Self {
        self.optional(path, move |thing| Some(field(thing)))
    }

    fn optional<T: Packed>(
        &mut self,
        path: &str,
        field: impl Fn(&mut Thing) -> Option<&mut T> + Copy + Send + Sync + 'static,
    ) -> &mut Self {
        let write = move |thing: &mut Thing, value| {
            *field(thing)? = value;
            Some(())
        };
        self.computed(path, move |thing| field(thing).copied(), write)
    }

    /// A field that a file may leave out, with what it reads as until it is written.
    fn or_computed<T: Packed>(&mut self, path: &str, field: fn(&mut Thing) -> (&mut Option<T>, T)) -> &mut Self {
        let read = move |thing: &mut Thing| Some(field(thing)).map(|(given, computed)| given.unwrap_or(computed));
        self.computed(path, read, move |thing, value| {
            *field(thing).0 = Some(value);
            Some(())
        })
    }

    fn computed<T: Packed>(
        &mut self,
        path: &str,
        read: impl Fn(&mut Thing) -> Option<T> + Send + Sync + 'static,
        write: impl Fn(&mut Thing, T) -> Option<()> + Send + Sync + 'static,
    ) -> &mut Self {
        let Self { list, find: (find, find_mut), change, .. } = *self;
        let is_on_node = self.prefix.starts_with("/nodes/");
        let exists = move |instance: InstanceRef, index| !is_on_node || instance.live_entity(Some(index)).is_some();
        self.model
            .computed(
                &format!("{}/{path}", self.prefix),
                move |instance, [index, at, _]| {
                    if !exists(instance, index) {
                        return None;
                    }
                    read(&mut find(&*instance.resource()?, ListId { list, index }, at)?.clone())
                },
                move |instance, [index, at, _], value| {
                    if !exists(instance.as_ref(), index) {
                        return None;
                    }
                    let (state, id) = (instance.resource_mut::<PhysicsState>()?, ListId { list, index });
                    let thing = find_mut(state, id, at)?;
                    if is_number(value) {
                        write(thing, value)?;
                        if let Some(change) = change {
                            state.note(change(id));
                        }
                    }
                    Some(())
                },
            )
            .is_rotation = path.ends_with("Orientation");
        self
    }
}

fn define_length<T: 'static>(
    model: &mut ObjectModel,
    pointer: &str,
    list: usize,
    lists: fn(&PhysicsState) -> &DialectLists<T>,
) {
    model.read_only(&format!("{pointer}.length"), move |instance, _| {
        Some(lists(&*instance.resource::<PhysicsState>()?).len(list) as i32)
    });
}

fn define_shapes(model: &mut ObjectModel, dialect: Dialect) {
    let (list, shapes) = (dialect as usize, format!("/extensions/{}/shapes", dialect.shapes()));
    define_length(model, &shapes, list, |state| &state.shapes);
    let mut group = Group::at(model, format!("{shapes}/{{}}"), list, find!(|id, _| shapes[id]), Some(Change::Shape));
    macro_rules! of {
        ($kind:ident.$field:ident) => {
            |shape| if let Shape::$kind { $field, .. } = shape { Some($field) } else { None }
        };
    }
    group
        .optional("box/size", of!(Box.size))
        .optional("sphere/radius", of!(Sphere.radius))
        .optional("plane/sizeX", of!(Plane.size_x))
        .optional("plane/sizeZ", of!(Plane.size_z))
        .optional("plane/doubleSided", of!(Plane.is_double_sided));
    let mut taper = |key: &str, field: fn(&mut Taper) -> &mut f64| {
        group.optional(
            &format!("capsule/{key}"),
            move |it| if let Shape::Capsule(it) = it { Some(field(it)) } else { None },
        );
        group.optional(
            &format!("cylinder/{key}"),
            move |it| if let Shape::Cylinder(it) = it { Some(field(it)) } else { None },
        );
    };
    taper("height", |taper| &mut taper.height);
    taper("radiusBottom", |taper| &mut taper.radius_bottom);
    taper("radiusTop", |taper| &mut taper.radius_top);
}

fn define_surfaces(model: &mut ObjectModel, dialect: Dialect) {
    let (list, root) = (dialect as usize, format!("/extensions/{}", dialect.bodies()));
    define_length(model, &format!("{root}/collisionFilters"), list, |state| &state.data.filters);
    define_length(model, &format!("{root}/physicsMaterials"), list, |state| &state.materials);
    Group::at(
        model,
        format!("{root}/physicsMaterials/{{}}"),
        list,
        find!(|id, _| materials[id]),
        Some(Change::Material),
    )
    .field("staticFriction", |it: &mut Material| &mut it.static_friction)
    .field("dynamicFriction", |it| &mut it.dynamic_friction)
    .field("restitution", |it| &mut it.restitution);
}

/// A body answers to both dialects' names, whichever it was written in.
fn define_motions(model: &mut ObjectModel, dialect: Dialect) {
    let prefix = format!("/nodes/{{}}/extensions/{}/motion", dialect.bodies());
    let mut group = Group::at(
        model,
        prefix.clone(),
        0,
        (|state, id, _| state.motion(id.index), |state, id, _| state.motion_mut(id.index)),
        Some(|id| Change::Motion(id.index)),
    );
    group
        .field("gravityFactor", |it: &mut Motion| &mut it.gravity_factor)
        .field("inertiaOrientation", |it| &mut it.inertia_orientation)
        .computed(
            "mass",
            |it| it.mass.or(Some(it.computed.mass)),
            |it, mass| {
                // Only to KHR does a zero mean anything.
                it.mass = Some(mass).filter(|_| mass > 0.0 || mass == 0.0 && it.dialect == Dialect::Khr).or(it.mass);
                Some(())
            },
        )
        .or_computed("centerOfMass", |it| (&mut it.center_of_mass, it.computed.center_of_mass))
        .or_computed("inertiaDiagonal", |it| (&mut it.inertia_diagonal, it.computed.inertia_diagonal));
    if dialect == Dialect::Khr {
        group.computed(
            "isKinematic",
            |it| Some(it.kind != MotionKind::Dynamic),
            |it, is_kinematic| {
                it.kind = if is_kinematic { MotionKind::Kinematic } else { MotionKind::Dynamic };
                Some(())
            },
        );
    }

    let mut velocity = |key: &str, field: fn(&mut Motion) -> &mut DVec3, change: fn(usize) -> Change| {
        model.computed(
            &format!("{prefix}/{key}"),
            move |instance, [node, ..]| {
                instance.live_entity(Some(node))?;
                let velocity = *field(&mut instance.resource::<PhysicsState>()?.motion(node)?.clone());
                Some(velocity_axes(instance, node, dialect).inverse() * velocity)
            },
            move |instance, [node, ..], velocity: DVec3| {
                instance.as_ref().live_entity(Some(node))?;
                let velocity = velocity_axes(instance.as_ref(), node, dialect) * velocity;
                let state = instance.resource_mut::<PhysicsState>()?;
                let held = field(state.motion_mut(node)?);
                if velocity.is_finite() {
                    *held = velocity;
                    state.note(change(node));
                }
                Some(())
            },
        );
    };
    velocity("linearVelocity", |it| &mut it.linear_velocity, Change::LinearVelocity);
    velocity("angularVelocity", |it| &mut it.angular_velocity, Change::AngularVelocity);
}

fn define_joints(model: &mut ObjectModel, dialect: Dialect) {
    let (list, joints) = (dialect as usize, format!("/extensions/{}/physicsJoints", dialect.joints()));
    define_length(model, &joints, list, |state| &state.joint_settings);

    Group::at(
        model,
        format!("{joints}/{{}}/limits/{{}}"),
        list,
        find!(|id, at| joint_settings[id].limits[at]),
        Some(Change::JointSettings),
    )
    .field("min", |it: &mut Limit| &mut it.min)
    .field("max", |it| &mut it.max)
    .field("stiffness", |it| &mut it.stiffness)
    .field("damping", |it| &mut it.damping);
    Group::at(
        model,
        format!("{joints}/{{}}/drives/{{}}"),
        list,
        find!(|id, at| joint_settings[id].drives[at]),
        Some(Change::JointSettings),
    )
    .field("maxForce", |it: &mut Drive| &mut it.max_force)
    .field("velocityTarget", |it| &mut it.velocity_target)
    .field("stiffness", |it| &mut it.stiffness)
    .field("damping", |it| &mut it.damping)
    .or_computed("positionTarget", |it| (&mut it.position_target, f64::NAN));
    let mut group = Group::at(
        model,
        format!("/nodes/{{}}/extensions/{}", dialect.joints()),
        0,
        find!(|id, _| joints[&id.index]),
        Some(|id| Change::Joint(id.index)),
    );
    group.field("joint/enableCollision", |it| &mut it.enables_collision);
    if dialect == Dialect::Omi {
        // The specification's pointer is the one above, though this is where the property stands.
        group.field("enableCollision", |it| &mut it.enables_collision);
    }
}

fn define_gravity(model: &mut ObjectModel) {
    let world = "/extensions/OMI_physics_gravity";
    Group::at(
        model,
        world.into(),
        0,
        (|state, _, _| state.gravity.as_ref(), |state, _, _| state.gravity.as_mut()),
        Some(|_| Change::WorldGravity),
    )
    .field("gravity", |it| &mut it.strength)
    .field("direction", |it| &mut it.direction);

    let prefix = format!("/nodes/{{}}{world}");

    let mut group = Group::at(model, prefix.clone(), 0, find!(|id, _| fields[&id.index]), Some(|_| Change::Field));
    macro_rules! of {
        ($kind:ident) => {
            |field: &mut Field| if let Source::$kind(value) = &mut field.source { Some(value) } else { None }
        };
    }
    group
        .field("gravity", |it| &mut it.strength)
        .field("priority", |it| &mut it.priority)
        .field("replace", |it| &mut it.replaces)
        .field("stop", |it| &mut it.stops)
        .optional("directional/direction", of!(Directional))
        .optional("disc/radius", of!(Disc))
        .optional("torus/radius", of!(Torus));
    for kind in ["point", "disc", "torus", "line", "shaped"] {
        group.optional(&format!("{kind}/unitDistance"), move |it| {
            (it.source.name() == kind).then_some(&mut it.unit_distance)
        });
    }
    Group::at(
        model,
        format!("{prefix}/line/points"),
        0,
        find!(|id, at| fields[&id.index].line_points[at]),
        Some(|_| Change::Field),
    )
    .field("{}", |number: &mut f64| number);
}

fn define_components(model: &mut ObjectModel) {
    fn field<C: Component + Clone, T: Packed>(model: &mut ObjectModel, path: &str, field: fn(&mut C) -> &mut T) {
        model.computed(
            &format!("/nodes/{{}}/extensions/{path}"),
            move |instance, [node, ..]| Some(*field(&mut C::clone(&*instance.component::<C>(node)?))),
            move |instance, [node, ..], value| {
                let held = field(instance.component_mut(node)?);
                *held = if is_number(value) { value } else { *held };
                Some(())
            },
        );
    }
    field(model, "OMI_vehicle_body/angularActivation", |it: &mut Vehicle| &mut it.angular_activation);
    field(model, "OMI_vehicle_body/linearActivation", |it: &mut Vehicle| &mut it.linear_activation);
    field(model, "OMI_vehicle_body/gyroTorque", |it: &mut Vehicle| &mut it.gyro_torque);
    field(model, "OMI_vehicle_body/maxSpeed", |it: &mut Vehicle| &mut it.max_speed);
    field(model, "OMI_vehicle_body/angularDampeners", |it: &mut Vehicle| &mut it.angular_dampeners);
    field(model, "OMI_vehicle_body/linearDampeners", |it: &mut Vehicle| &mut it.linear_dampeners);
    field(model, "OMI_vehicle_body/useThrottle", |it: &mut Vehicle| &mut it.use_throttle);
    field(model, "OMI_seat/angle", |it: &mut Seat| &mut it.angle);
    field(model, "OMI_seat/back", |it: &mut Seat| &mut it.back);
    field(model, "OMI_seat/foot", |it: &mut Seat| &mut it.foot);
    field(model, "OMI_seat/knee", |it: &mut Seat| &mut it.knee);
}

fn define_wheels(model: &mut ObjectModel) {
    let wheels = "/extensions/OMI_vehicle_wheel/wheels";
    define_length(model, wheels, 0, |state| &state.wheel_settings);
    model.read_only("/nodes/{}/extensions/OMI_vehicle_wheel/wheel", |instance, [node, ..]| {
        Some(instance.resource::<PhysicsState>()?.data.wheels.get(&node)?.index as i32)
    });
    Group::at(model, format!("{wheels}/{{}}"), 0, find!(|id, _| wheel_settings[id]), None)
        .field("brakingForce", |it: &mut WheelSettings| &mut it.braking_force)
        .field("maxPropulsionForce", |it| &mut it.max_propulsion_force)
        .field("maxSteeringAngle", |it| &mut it.max_steering_angle)
        .field("physicsMaterial", |it| &mut it.material)
        .field("propulsionForceChangeRate", |it| &mut it.propulsion_rate)
        .field("radius", |it| &mut it.radius)
        .field("steeringChangeRate", |it| &mut it.steering_rate)
        .field("suspensionDampingCompression", |it| &mut it.compression_damping)
        .field("suspensionDampingRebound", |it| &mut it.rebound_damping)
        .field("suspensionStiffness", |it| &mut it.stiffness)
        .field("suspensionTravel", |it| &mut it.travel)
        .field("width", |it| &mut it.width)
        .field("targetPropulsionForceRatio", |it| &mut it.propulsion_ratio)
        .field("targetSteeringRatio", |it| &mut it.steering_ratio);
}

fn define_thrusters(model: &mut ObjectModel, kind: ThrusterKind) {
    let (list, names) = (kind as usize, kind.names());
    let thrusters = format!("/extensions/{}/{}", names.extension, names.list);
    define_length(model, &thrusters, list, |state| &state.thruster_settings);
    model.read_only(
        &format!("/nodes/{{}}/extensions/{}/{}", names.extension, names.index),
        move |instance, [node, ..]| {
            instance
                .resource::<PhysicsState>()?
                .data
                .thrusters
                .get(&node)
                .filter(|id| id.list == list)
                .map(|id| id.index as i32)
        },
    );
    Group::at(model, format!("{thrusters}/{{}}"), list, find!(|id, _| thruster_settings[id]), None)
        .field(names.max_output, |it: &mut ThrusterSettings| &mut it.max_output)
        .field(names.output_rate, |it| &mut it.output_rate)
        .field(names.output_ratio, |it| &mut it.output_ratio)
        .field("gimbalChangeRate", |it| &mut it.gimbal_rate)
        .field("linearGimbalAdjustRatio", |it| &mut it.linear_gimbal_share)
        .field("maxGimbal", |it| &mut it.max_gimbal)
        .field("targetGimbalRatio", |it| &mut it.gimbal_ratio);
}
