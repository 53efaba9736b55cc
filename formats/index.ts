export type { MoveBatch } from "./batches/move-store.js";
export { readBatches, type ReadBatchesOptions } from "./batches/read-batches.js";
export type { StoredGame } from "./played-game.js";
export { type PositionLine, readPositions, type ReadPositionsOptions } from "./positions/read-positions.js";
export { type GameLine, readGames } from "./read-games.js";
