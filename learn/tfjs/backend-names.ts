// Apart from backend.ts, so that the command line can list the back ends without loading TensorFlow.js.
export const BACKENDS = ["auto", "node", "wasm", "cpu"] as const;
export type BackendChoice = (typeof BACKENDS)[number];
