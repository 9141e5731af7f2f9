// node validate.mjs PLAYER FILE...
// Prints each file on which the player and the Khronos validator differ about whether it has errors, and the rate.
import {spawnSync} from 'node:child_process';
import {readFile} from 'node:fs/promises';
import {createRequire} from 'node:module';
import {dirname, join} from 'node:path';

/** @type {any} */
const validator = createRequire(import.meta.url)('gltf-validator');

/**
 * @param {string} file
 * @returns {Promise<string[]>} The validator's errors.
 */
async function theirErrors(file) {
  /** @param {string} uri */
  const externalResourceFunction = async uri => new Uint8Array(await readFile(join(dirname(file), decodeURIComponent(uri))));
  try {
    const report = await validator.validateBytes(new Uint8Array(await readFile(file)), {externalResourceFunction, maxIssues: 0});
    /** @type {{severity: number, code: string, pointer?: string}[]} */
    const messages = report.issues.messages;
    return messages.filter(it => it.severity === 0).map(it => `${it.code} ${it.pointer}`);
  } catch (error) {
    return [`${error}`];
  }
}

const [player, ...files] = process.argv.slice(2);
/** @type {{errors: {pointer: string, message: string}[]}[]} */
const ours = JSON.parse(spawnSync(player, ['validate', '--json', ...files], {maxBuffer: 1 << 30}).stdout.toString()).files;
let [agreed, invalid] = [0, 0];
for (const [index, file] of files.entries()) {
  const [there, here] = [(await theirErrors(file))[0], ours[index].errors[0]];
  invalid += there ? 1 : 0;
  if (!there === !here) agreed++;
  else console.log(there ? `${file}: only there: ${there}` : `${file}: only here: ${here.pointer}: ${here.message}`);
}
console.log(`They agree on ${agreed} of ${files.length} files. The Khronos validator finds errors in ${invalid}.`);
