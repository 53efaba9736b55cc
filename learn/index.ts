export * from "./portable.js";
export { saveModel, type SaveModelOptions } from "./storage/save-model.js";
export { train, type TrainResult } from "./training/train.js";
export { readSelfPlay, type SelfPlayBatch } from "./alphazero/game-files.js";
export { type SelfPlayWorker, startWorker, type WorkerOptions } from "./alphazero/redis-worker.js";
