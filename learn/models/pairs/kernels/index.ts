// The pairs network's kernels. The build joins them with the engine's, since all must work in one memory.
export { findReach } from "./reach";
export { beginWalk, dropPiece, largestSize, liftPiece, poolTurns, roundRows } from "./walk";
