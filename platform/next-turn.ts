/** Lets timers, signals and other events be heard. */
export { setImmediate as nextTurnOfLoop } from "node:timers/promises";
