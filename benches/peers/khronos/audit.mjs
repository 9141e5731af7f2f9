// node audit.mjs SCHEMA FILE...
// Audits a model, which may be several files, and prints the auditor's verdicts and its time.
import {Auditor} from '@khronosgroup/gltf-asset-auditor';

const [schema, ...files] = process.argv.slice(2);
const began = performance.now();
const auditor = new Auditor();
await auditor.schema.loadFromFileSystem(schema);
await auditor.model.loadFromFileSystem(files);
auditor.generateReport();
const checks = auditor.report.getItems().map(({name, tested, pass, message}) => ({name, result: tested ? (pass ? 'pass' : 'fail') : 'notTested', message}));
console.log(JSON.stringify({ms: performance.now() - began, checks}));
process.exit(0);
