// The entry that Node imports: WASM is ready before the program's first line. `require` can't wait, and gets index.ts.
import { startWasm } from "./tfjs/start-wasm.js";

export * from "./index.js";

await startWasm();
