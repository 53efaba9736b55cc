// The engine's inner loops, in AssemblyScript, because JavaScript has no vector instructions. The build compiles them,
// and pastes into each kernel every function that is not named here.
export { applyActivation } from "./activations";
export { addSoftmaxGradient, addStandardiseGradient, softmaxRows, standardiseRows } from "./normalise";
export { addMarks, bytesToFloats, listMarks } from "./planes";
export { addPicked, addPickedGradients } from "./picked-product";
export { product, transpose, usePanel } from "./product";
export { countNonZeros, sparseProduct } from "./sparse-product";
export {
  addMaxGradient,
  addRows,
  clear,
  copy,
  drawKept,
  gatherRows,
  maxOfRows,
  multiplyRows,
  scatterRows,
} from "./rows";
export { spreadRows, sumRows } from "./sums";
export { adam, addPenalty, addUpParts, sumOfSquares } from "./update";
export { transformBoards } from "./winograd";
