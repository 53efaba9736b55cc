import { tryAll } from "./try-all.js";

void tryAll().then((results) => globalThis.postMessage(results));
