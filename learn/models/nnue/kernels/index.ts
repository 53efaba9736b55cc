// The NNUE network's kernels. The build joins them with the engine's, since all must work in one memory.
export { addOutputGradients, readOutputs } from "./output";
export { moveSums, readSums } from "./whole-sums";
