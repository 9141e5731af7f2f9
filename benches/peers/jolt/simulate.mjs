// node simulate.mjs FILE.glb...
// Plays each scene of benches/contacts in Jolt, for its `extras.ticks` steps of 1/60 s. Beside the file it writes a
// `.trace`: after each step, each dynamic body's translation and rotation as seven 32-bit floats.
// It reads only as much of OMI's extensions as those scenes use.
import {readFileSync, writeFileSync} from 'node:fs';
import initJolt from 'jolt-physics';

/**
 * @typedef {initJolt.Body} Body
 * @typedef {initJolt.Shape} Shape
 * @typedef {initJolt.PhysicsSystem} PhysicsSystem
 * @typedef {{json: any, binary: Buffer}} Glb
 * @typedef {{body: Body, at: number[]}} JointEnd A body, and a point in its space.
 * @typedef {{linearAxes?: number[], angularAxes?: number[], min: number, max: number}} Limit
 */

const Jolt = await initJolt();

const [FIXED, MOVING] = [0, 1];
/** What a file means when it gives no material, and no gravity. */
const [FRICTION, GRAVITY] = [0.6, 9.80665];

/** @param {number[]} [xyz] */
const vector = ([x, y, z] = [0, 0, 0]) => new Jolt.Vec3(x, y, z);
/** @param {number[]} [xyz] */
const point = ([x, y, z] = [0, 0, 0]) => new Jolt.RVec3(x, y, z);
/** @param {number} index */
const axis = index => vector([0, 1, 2].map(it => Number(it === index % 3)));

/**
 * @param {string} file
 * @returns {Glb}
 */
function readGlb(file) {
  const bytes = readFileSync(file);
  const jsonEnd = 20 + bytes.readUInt32LE(12);
  return {json: JSON.parse(bytes.toString('utf8', 20, jsonEnd)), binary: bytes.subarray(jsonEnd + 8)};
}

/**
 * @param {Glb} glb
 * @param {number} index Of an accessor whose components are 32 bits wide.
 * @returns {ArrayBuffer}
 */
function accessorBytes({json, binary}, index) {
  const {byteOffset = 0, byteLength} = json.bufferViews[json.accessors[index].bufferView];
  return new Uint8Array(binary.subarray(byteOffset, byteOffset + byteLength)).buffer;
}

/**
 * @param {Glb} glb
 * @param {any} shape One of OMI_physics_shape's, or none.
 * @returns {Shape}
 */
function createShape(glb, shape) {
  switch (shape?.type) {
    case undefined:
      return new Jolt.EmptyShapeSettings().Create().Get();
    case 'sphere':
      return new Jolt.SphereShape(shape.sphere.radius);
    case 'capsule':
      return new Jolt.CapsuleShape(shape.capsule.height / 2, shape.capsule.radiusTop);
    case 'box': {
      /** @type {number[]} */
      const half = shape.box.size.map((/** @type {number} */ edge) => edge / 2);
      // The default radius of 5 cm would turn a small box into a ball.
      return new Jolt.BoxShape(vector(half), Math.min(0.05, 0.1 * Math.min(...half)));
    }
    case 'trimesh': {
      const [{attributes, indices}] = glb.json.meshes[shape.trimesh.mesh].primitives;
      const positions = new Float32Array(accessorBytes(glb, attributes.POSITION));
      const corners = [...new Uint32Array(accessorBytes(glb, indices))].map(it => vector([...positions.subarray(3 * it, 3 * it + 3)]));
      const triangles = new Jolt.TriangleList();
      for (let first = 0; first < corners.length; first += 3) {
        triangles.push_back(new Jolt.Triangle(corners[first], corners[first + 1], corners[first + 2]));
      }
      return new Jolt.MeshShapeSettings(triangles).Create().Get();
    }
    default:
      throw new Error(`no shape of type ${shape.type}`);
  }
}

/**
 * @param {PhysicsSystem} system
 * @param {any} node
 * @param {Shape} shape
 * @returns {Body}
 */
function createBody(system, node, shape) {
  const {motion} = node.extensions.OMI_physics_body;
  const isDynamic = motion?.type === 'dynamic';
  const [x, y, z, w] = node.rotation ?? [0, 0, 0, 1];
  const [type, layer] = isDynamic ? [Jolt.EMotionType_Dynamic, MOVING] : [Jolt.EMotionType_Static, FIXED];
  const settings = new Jolt.BodyCreationSettings(shape, point(node.translation), new Jolt.Quat(x, y, z, w), type, layer);
  settings.mFriction = FRICTION;
  settings.mEnhancedInternalEdgeRemoval = true;
  if (isDynamic) {
    settings.mMotionQuality = Jolt.EMotionQuality_LinearCast;
    settings.mOverrideMassProperties = Jolt.EOverrideMassProperties_CalculateInertia;
    settings.mMassPropertiesOverride.mMass = motion.mass;
    settings.mGravityFactor = motion.gravityFactor ?? 1;
    settings.mLinearVelocity = vector(motion.linearVelocity);
    settings.mAngularVelocity = vector(motion.angularVelocity);
    // A file's bodies have no drag, and a golf ball spins faster than the default cap of 47 rad/s.
    settings.mLinearDamping = 0;
    settings.mAngularDamping = 0;
    settings.mMaxAngularVelocity = 1000;
  }
  const body = system.GetBodyInterface().CreateBody(settings);
  system.GetBodyInterface().AddBody(body.GetID(), Jolt.EActivation_Activate);
  return body;
}

/**
 * A distance constraint, a hinge with or without a motor, or a swing-twist constraint.
 * @param {{limits: Limit[], drives?: any[]}} joint Its limits are a distance, and then maybe a cone and a twist.
 * @param {JointEnd} first
 * @param {JointEnd} second
 */
function createConstraint({limits: [distance, cone, twist], drives: [drive] = []}, first, second) {
  if (!twist?.angularAxes) {
    const settings = new Jolt.DistanceConstraintSettings();
    settings.mSpace = Jolt.EConstraintSpace_LocalToBodyCOM;
    [settings.mPoint1, settings.mPoint2] = [point(first.at), point(second.at)];
    [settings.mMinDistance, settings.mMaxDistance] = [distance.min, distance.max];
    return settings.Create(first.body, second.body);
  }
  const [along, across] = [axis(twist.angularAxes[0]), axis(twist.angularAxes[0] + 1)];
  if (cone.max > 0) {
    const settings = new Jolt.SwingTwistConstraintSettings();
    settings.mSpace = Jolt.EConstraintSpace_LocalToBodyCOM;
    [settings.mPosition1, settings.mPosition2] = [point(first.at), point(second.at)];
    [settings.mTwistAxis1, settings.mTwistAxis2] = [along, along];
    [settings.mPlaneAxis1, settings.mPlaneAxis2] = [across, across];
    [settings.mNormalHalfConeAngle, settings.mPlaneHalfConeAngle] = [cone.max, cone.max];
    [settings.mTwistMinAngle, settings.mTwistMaxAngle] = [twist.min, twist.max];
    return settings.Create(first.body, second.body);
  }
  const settings = new Jolt.HingeConstraintSettings();
  settings.mSpace = Jolt.EConstraintSpace_LocalToBodyCOM;
  [settings.mPoint1, settings.mPoint2] = [point(first.at), point(second.at)];
  [settings.mHingeAxis1, settings.mHingeAxis2] = [along, along];
  [settings.mNormalAxis1, settings.mNormalAxis2] = [across, across];
  [settings.mLimitsMin, settings.mLimitsMax] = [twist.min, twist.max];
  const hinge = Jolt.castObject(settings.Create(first.body, second.body), Jolt.HingeConstraint);
  if (drive) {
    // The gains of an acceleration drive, as a frequency and a damping ratio.
    const radiansPerSecond = Math.sqrt(drive.stiffness);
    hinge.GetMotorSettings().mSpringSettings.mFrequency = radiansPerSecond / (2 * Math.PI);
    hinge.GetMotorSettings().mSpringSettings.mDamping = drive.damping / (2 * radiansPerSecond);
    hinge.SetMotorState(Jolt.EMotorState_Position);
    hinge.SetTargetAngle(drive.positionTarget);
  }
  return hinge;
}

function createWorld() {
  const pairs = new Jolt.ObjectLayerPairFilterTable(2);
  const broadPhase = new Jolt.BroadPhaseLayerInterfaceTable(2, 2);
  for (const layer of [FIXED, MOVING]) {
    pairs.EnableCollision(layer, MOVING);
    broadPhase.MapObjectToBroadPhaseLayer(layer, new Jolt.BroadPhaseLayer(layer));
  }
  const settings = new Jolt.JoltSettings();
  settings.mObjectLayerPairFilter = pairs;
  settings.mBroadPhaseLayerInterface = broadPhase;
  settings.mObjectVsBroadPhaseLayerFilter = new Jolt.ObjectVsBroadPhaseLayerFilterTable(broadPhase, 2, pairs, 2);
  const world = new Jolt.JoltInterface(settings);
  world.GetPhysicsSystem().SetGravity(vector([0, -GRAVITY, 0]));
  return world;
}

/**
 * @param {PhysicsSystem} system
 * @param {Glb} glb Its bodies are root nodes, and each end of a joint is a child of its body.
 * @returns {Body[]} The dynamic ones, in the order of their nodes.
 */
function populate(system, glb) {
  /** @type {{nodes: any[], extensions: any}} */
  const {nodes, extensions} = glb.json;
  const joined = new Jolt.GroupFilterTable(nodes.length);
  /** @type {Map<number, JointEnd>} */
  const ends = new Map();
  const bodies = [];
  for (const [index, node] of nodes.entries()) {
    if (!node.extensions?.OMI_physics_body) continue;
    const shape = extensions.OMI_physics_shape.shapes[node.extensions.OMI_physics_body.collider?.shape];
    const body = createBody(system, node, createShape(glb, shape));
    system.GetBodyInterface().SetCollisionGroup(body.GetID(), new Jolt.CollisionGroup(joined, 0, index));
    for (const child of node.children ?? []) ends.set(child, {body, at: nodes[child].translation});
    if (body.IsDynamic()) bodies.push(body);
  }
  for (const [index, first] of ends) {
    const joint = nodes[index].extensions?.OMI_physics_joint;
    const second = ends.get(joint?.connectedNode);
    if (!second) continue;
    system.AddConstraint(createConstraint(extensions.OMI_physics_joint.physicsJoints[joint.joint], first, second));
    joined.DisableCollision(first.body.GetCollisionGroup().GetSubGroupID(), second.body.GetCollisionGroup().GetSubGroupID());
  }
  system.OptimizeBroadPhase();
  return bodies;
}

for (const file of process.argv.slice(2)) {
  const [glb, world] = [readGlb(file), createWorld()];
  const bodies = populate(world.GetPhysicsSystem(), glb);
  const trace = [];
  for (let tick = 0; tick < glb.json.extras.ticks; tick++) {
    world.Step(1 / 60, 1);
    for (const body of bodies) {
      const [at, turn] = [body.GetPosition(), body.GetRotation()];
      trace.push(at.GetX(), at.GetY(), at.GetZ(), turn.GetX(), turn.GetY(), turn.GetZ(), turn.GetW());
    }
  }
  writeFileSync(file.replace(/\.glb$/, '.trace'), new Float32Array(trace));
  Jolt.destroy(world);
}
