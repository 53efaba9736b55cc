// What a run and its algorithm know of each other.
import type { Random } from "../../core/random.js";
import type { Variant } from "../../core/types.js";
import type { JobQueue } from "../actors/job.js";
import type { Threads } from "../engine/threads.js";
import type { ReadyHooks } from "../experiment/hooks.js";
import type { NamedAgents } from "../experiment/named-agents.js";
import type { Interrupt } from "../network/interrupt.js";
import type { Learner } from "../network/learner.js";
import type { RunConfig, TrainConfig } from "../run/config.js";
import type { MemoryNeed } from "../run/memory.js";
import type { HeldOutScores } from "../run/metrics.js";
import type { Goal } from "../run/run-folder.js";
import type { Progress } from "../storage/checkpoints.js";

/** What each thread of a run has. Its `config.parts` is the number in use. */
export interface Replica extends Pick<Surroundings, "onEnd"> {
  readonly config: RunConfig;
  readonly out: string;
  readonly learner: Learner;
  readonly hooks: ReadyHooks;
  readonly agents: NamedAgents;
  readonly threads: Threads;
  readonly interrupt: Interrupt;
}

/** Work that all threads do at once. Each opens it once, and so may keep things between the calls. */
export interface Task<Input, Output> {
  name: string;
  open(replica: Replica): (input: Input) => Promise<Output>;
}

export interface Surroundings {
  readonly notice: (line: string) => void;
  /** For what must be closed, however the run ends. */
  readonly onEnd: (close: () => unknown) => void;
}

/** The main thread's side. */
export interface Run extends Replica, Surroundings {
  readonly id: string;
  readonly goal: Goal;
  /** It is brought up to date after each iteration. */
  readonly progress: Readonly<Progress>;
  readonly random: Random;
  /** The steps of the earlier networks that it keeps, oldest first. */
  readonly history: { readonly steps: number[] };
  /** For an algorithm that has actors: the way to them, on threads or through Redis. */
  openJobQueue(): Promise<JobQueue>;
  isAtGoal(): boolean;
  learningRate(): number;
  /** Runs a task on every thread, and gives the main thread's output. */
  everywhere<Input, Output>(task: Task<Input, Output>, inputFor: (thread: number) => Input): Promise<Output>;
}

export interface Iteration {
  steps: number;
  games: number;
  /** Diagnostics, for the metrics file. */
  figures: Record<string, number>;
  /** Whether another follows even if the goal has been reached. */
  isFollowed?: boolean;
}

/** An algorithm with its data open. */
export interface Training {
  /** The one that the data is of. */
  variant?: Variant;
  /** Whatever can be refused is refused before the loop is returned. The loop throws the reason of an interrupt. */
  start(run: Run): AsyncGenerator<Iteration> | Promise<AsyncGenerator<Iteration>>;
  /** Judges the network on data that it was not trained on. */
  assess?(run: Run): Promise<HeldOutScores>;
}

export interface Algorithm {
  /** As in `LearnerSetup`. */
  trainsLayers: boolean;
  hasActors: boolean;
  /** If not, its model has a value alone. */
  learnsPolicy: boolean;
  /** The options that mean nothing to it, and are refused. */
  lacks: ("reward" | "opponents")[];
  mostParts(config: RunConfig): number;
  memoryNeeds(config: RunConfig, positionBytes: number): MemoryNeed[];
  open(settings: Partial<TrainConfig>, surroundings: Surroundings): Training | Promise<Training>;
}
