import { tryAll } from "./try-all.js";

const worker = new globalThis.Worker(new URL("./worker.js", import.meta.url), { type: "module" });
const fromWorker = new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
globalThis.results = Promise.all([tryAll(), fromWorker]);
