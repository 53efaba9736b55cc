// What a run and its algorithm know of each other.
import type * as v from "valibot";
import type { Random } from "../../core/random.js";
import type { Variant } from "../../env/index.js";
import type { GameRecord } from "../../formats/record.js";
import type { Interrupt } from "../../platform/abort.js";
import type { Threads } from "../engine/threads.js";
import type { NamedAgents } from "../network/agents/named-agents.js";
import type { ReadyHooks } from "../network/hooks.js";
import type { Learner } from "../network/learner.js";
import type { Progress } from "../network/storage/checkpoints.js";
import type { Actor, Job, JobQueue } from "../self-play/job.js";
import type { MemoryNeed } from "./memory.js";
import type { CommonConfig, NetworkKind, NETWORKS, OptionTable } from "./options.js";

/** An algorithm as the command line and a stored run need to know it. It must not import TensorFlow.js, but for types. */
export interface Algorithm<Config> {
  /** How it learns, and the flags of a typical run, for `train --help`. */
  summary: string;
  example?: string;
  /** The options that it reads, beside `COMMON_OPTIONS`. */
  options: OptionTable;
  /** What suits each kind of network better than the options' defaults. Where `other` has no entry, it gets `resnet`'s. */
  presets?: Partial<Record<NetworkKind | "all", Partial<Config> | ((given: Partial<Config>) => Partial<Config>)>>;
  /** The outputs that its model must have, and the model that is built for it by default. */
  needs: "policy and value" | "value";
  network: (typeof NETWORKS)[number];
  /** The model that is built for standard chess, if that is another. */
  standardNetwork?: (typeof NETWORKS)[number];
  /** Whether it uses the hook `reward`. */
  takesReward?: boolean;
  /** Whether its data tells the variant, so that the settings need not. */
  takesVariantFromData?: boolean;
  /** For an algorithm with actors: the keys that its jobs have beside the common ones. */
  jobKeys?: v.ObjectEntries;
  /** The names of the agents that it trains against. */
  agents?(given: Partial<Config>): string[];
  /** Throws for settings that don't go together. */
  check?(given: Partial<Config>): void;
}

/** An algorithm's code, which is loaded when a run or a job needs it. */
export interface Trainer<Config> {
  /** Whether a step drops out and normalises by its own batch. */
  trainsLayers: boolean;
  /** Every task that it gives to `runOnAllThreads`, so that the helper threads can find each by its name. */
  threadTasks: readonly ThreadTask<never, unknown, Config>[];
  /** For an algorithm with actors. The job has been checked against `jobKeys`. */
  playJob?(job: Job, actor: Actor): Promise<GameRecord[]>;
  /** The most parts that its work can be cut into. By default it is the batch size. */
  mostParts?(config: Config): number;
  memoryNeeds(config: Config, positionBytes: number): MemoryNeed[];
  /** Opens any data. It is called before there is a model. */
  open(given: Partial<Config>, context: RunContext): Training<Config> | Promise<Training<Config>>;
}

/** An algorithm with its data open. */
export interface Training<Config> {
  /** The variant that the data is of. */
  variant?: Variant;
  /** Refuses whatever can be refused, and then returns the loop. The loop throws the reason of an interrupt. */
  start(run: Run<Config>): AsyncGenerator<Iteration> | Promise<AsyncGenerator<Iteration>>;
  /** Judges the network on data that it was not trained on. */
  assess?(run: Run<Config>): Promise<HeldOutScores>;
}

export interface Iteration {
  steps: number;
  games: number;
  /** Diagnostics, for the metrics file. */
  metrics: Record<string, number>;
  /** Whether another iteration follows even if the goal has been reached. */
  isFollowed?: boolean;
}

/** Imitation's scores on the games that it holds out. */
export interface HeldOutScores {
  heldOutGames?: number;
  /** The policy's cross-entropy, and how often its likeliest move was the one played. */
  heldOutLoss?: number;
  heldOutAccuracy?: number;
  heldOutValueLoss?: number;
}

export interface RunContext {
  readonly notice: (line: string) => void;
  /** Takes whatever must be closed, however the run ends. */
  readonly onEnd: (close: () => unknown) => void;
}

/** What each thread of a run has. `config.parts` is the number of parts in use. */
export interface Replica<Config = CommonConfig> extends Pick<RunContext, "onEnd"> {
  readonly config: Config;
  readonly out: string;
  readonly learner: Learner;
  readonly hooks: ReadyHooks;
  readonly agents: NamedAgents;
  readonly threads: Threads;
  readonly interrupt: Interrupt;
}

/** Work that all threads do at once. Each thread opens it once, and so may keep things between the calls. */
export interface ThreadTask<Input, Output, Config = CommonConfig> {
  name: string;
  open(replica: Replica<Config>): (input: Input) => Promise<Output>;
}

/** Totals for the whole run. It ends at the first one reached. */
export interface Goal {
  steps?: number;
  games?: number;
  seconds?: number;
}

/** What the main thread has beside its replica. */
export interface Run<Config = CommonConfig> extends Replica<Config>, RunContext {
  readonly id: string;
  readonly goal: Goal;
  /** The run brings it up to date after each iteration. */
  readonly progress: Readonly<Progress>;
  readonly random: Random;
  /** The steps of the earlier networks that the run keeps, oldest first. */
  readonly history: { readonly steps: number[] };
  /** For an algorithm with actors: the way to them, on threads or through Redis. */
  openJobQueue(): Promise<JobQueue>;
  isAtGoal(): boolean;
  learningRate(): number;
  /** Gives the main thread's output. */
  runOnAllThreads<Input, Output>(
    task: ThreadTask<Input, Output, Config>,
    inputFor: (rank: number) => Input,
  ): Promise<Output>;
}
