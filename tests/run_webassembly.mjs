// Runs code in MicroPython's WebAssembly build with ulab, which has a board's 31-bit integers.
// Usage: node run_webassembly.mjs BUILD CODE FOLDER...
// The code reads this process's input, and imports from copies of the folders. Form feeds cut it
// into pieces that run one after another.

import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [build, code, ...folders] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(join(build, "micropython.mjs")));
const input = readFileSync(0);
let taken = 0;
const micropython = await loadMicroPython({
  url: join(build, "micropython-ulab.wasm"),
  heapsize: 64 << 20,
  stdin: () => (taken < input.length ? input[taken++] : null),
});

function copy(from, to) {
  micropython.FS.mkdirTree(to);
  for (const name of readdirSync(from).filter((name) => name !== "__pycache__")) {
    const path = join(from, name);
    if (statSync(path).isDirectory()) copy(path, `${to}/${name}`);
    else micropython.FS.writeFile(`${to}/${name}`, readFileSync(path));
  }
}

for (const folder of folders) copy(folder, "/lib");
micropython.FS.chdir("/lib");
try {
  for (const piece of code.split("\f")) micropython.runPython(piece);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
