export type { MoveBatch } from "./batches/move-store.js";
export { readBatches, type ReadBatchesOptions } from "./batches/read-batches.js";
export type { StoredGame } from "./played-game.js";
export { readPositions, type PositionLine, type ReadPositionsOptions } from "./positions/read-positions.js";
export { readGames, type GameLine } from "./read-games.js";

export { readTasks, type TaskLine } from "./positions/read-tasks.js";
export type { Task } from "./positions/task.js";
