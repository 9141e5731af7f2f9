// node tick.mjs FILE.glb TICKS
// Runs TICKS ticks to warm up and TICKS more to time, then prints the mean, how many nodes those moved,
// and the graph's first variable.
import {readFileSync} from 'node:fs';
import '@babylonjs/core/Animations/animatable.js';
import {NullEngine} from '@babylonjs/core/Engines/nullEngine.js';
import {FlowGraphForLoopBlock} from '@babylonjs/core/FlowGraph/Blocks/Execution/ControlFlow/flowGraphForLoopBlock.js';
import {FlowGraphCoordinator} from '@babylonjs/core/FlowGraph/flowGraphCoordinator.js';
import {AppendSceneAsync} from '@babylonjs/core/Loading/sceneLoader.js';
import '@babylonjs/core/Materials/standardMaterial.js';
import {Logger} from '@babylonjs/core/Misc/logger.js';
import {Scene} from '@babylonjs/core/scene.js';
import '@babylonjs/loaders/glTF/2.0/index.js';

const TICK_MS = 1000 / 60;

/** Babylon's clock is the wall's, and it caps loops and events. A fair run needs neither. */
const clock = {ms: Date.now()};
Date.now = () => clock.ms;
FlowGraphForLoopBlock.MaxLoopIterations = Infinity;
FlowGraphCoordinator.MaxEventTypeExecutionPerFrame = Infinity;
Logger.LogLevels = Logger.NoneLogLevel;

/**
 * @param {string} file
 * @returns {Promise<{scene: Scene, graph: any}>} The scene, with its graph started.
 */
async function load(file) {
  const engine = new NullEngine();
  engine.getDeltaTime = () => TICK_MS;
  const scene = new Scene(engine);
  scene.useRightHandedSystem = true;
  const gltf = {extensionOptions: {KHR_interactivity: {strictValidation: false}}};
  await AppendSceneAsync(new Uint8Array(readFileSync(file)), scene, {pluginExtension: '.glb', pluginOptions: {gltf}});
  /** @type {any} */
  const graph = FlowGraphCoordinator.SceneCoordinators.get(scene)?.[0].flowGraphs[0];
  if (!graph._sceneEventCoordinator.sceneReadyTriggered) scene.onReadyObservable.notifyObservers(scene);
  return {scene, graph};
}

/**
 * Does what a frame does for animations and graphs, and draws nothing.
 * @param {Scene} scene
 * @param {number} ticks
 * @returns {number} The mean milliseconds per tick.
 */
function run(scene, ticks) {
  const began = performance.now();
  for (let tick = 0; tick < ticks; tick++) {
    clock.ms += TICK_MS;
    /** @type {any} */ (scene)._frameId++;
    scene.incrementRenderId();
    scene._animate(TICK_MS);
    scene.onBeforeRenderObservable.notifyObservers(scene);
  }
  return (performance.now() - began) / ticks;
}

const {scene, graph} = await load(process.argv[2]);
const ticks = Number(process.argv[3]);
run(scene, ticks);
const nodes = [...scene.transformNodes, ...scene.meshes];
const before = nodes.map(node => node.position.clone());
const tickMs = run(scene, ticks);
const moved = nodes.filter((node, index) => !node.position.equals(before[index])).length;
const variable = graph.getContext(0).getVariable('staticVariable_0');
console.log(JSON.stringify({tickMs, moved, checksum: variable?.asArray?.() ?? variable?.value ?? variable}));
process.exit(0);
