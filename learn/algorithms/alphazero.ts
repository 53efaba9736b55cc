// AlphaZero: actors play with search, and the network learns the search's choices and values from a replay buffer.
import { untilAborted } from "../../platform/abort.js";
import { readSearchedGame, type SearchedGame } from "../../formats/self-play-record.js";
import { pickTuning, type SearchTuning } from "../../agents/search/settings.js";
import { Means } from "../network/means.js";
import { SELF_PLAY_TUNING } from "../run/config.js";
import type { Algorithm, Iteration, Run } from "./algorithm.js";
import { withExplainedVariance } from "./loss.js";
import { SearchTargets } from "./search-targets.js";
import { countMoves, countTargets, type JobKind, SelfPlayJobs } from "./self-play-jobs.js";
import { batchNeed, stepTowards } from "./supervised.js";

/** What one position of the replay buffer keeps on JavaScript's heap, with a sixth to spare. */
const HEAP_BYTES_FOR_POSITION = { dice: 360, standard: 700 };

const JOBS: JobKind<SearchedGame> = {
  read: readSearchedGame,
  seedOf: ({ record }) => record.search.seed,
  settingsOf(config) {
    const unusual = Object.entries(pickTuning(config)).filter(
      ([key, value]) => value !== SELF_PLAY_TUNING[key as keyof SearchTuning],
    );
    return unusual.length > 0 ? { search: Object.fromEntries(unusual) } : {};
  },
  jobsForWeights: () => 1,
};

async function* loop(run: Run, jobs: SelfPlayJobs<SearchedGame>, buffer: SearchTargets): AsyncGenerator<Iteration> {
  const { epochs, batchSize } = run.config;
  const { observation } = run.learner.network.signature;
  for (;;) {
    const began = performance.now();
    const games = await untilAborted(jobs.next(), run.interrupt.signal);
    if (!games) return;
    for (const searched of games) buffer.add(searched);

    const fetched = performance.now();
    const means = new Means();
    for (let trained = 0; trained < epochs * countTargets(games); trained += batchSize) {
      const drawn = buffer.draw(batchSize, run.random);
      means.addAll((await stepTowards(run, drawn, (some) => buffer.observe(some, observation))).sums);
    }

    const seconds = { waitSeconds: (fetched - began) / 1000, updateSeconds: (performance.now() - fetched) / 1000 };
    const figures = {
      learningRate: run.learningRate(),
      ...withExplainedVariance(means),
      replaySize: buffer.size,
      ...seconds,
    };
    yield { steps: countMoves(games), games: games.length, figures, isFollowed: jobs.hasMoreOut };
  }
}

async function start(run: Run): Promise<AsyncGenerator<Iteration>> {
  const buffer = new SearchTargets(run.config.replaySize, run.hooks);
  const jobs = await SelfPlayJobs.open(run, JOBS, (games) => games.forEach((searched) => buffer.add(searched)));
  return loop(run, jobs, buffer);
}

export const ALPHAZERO: Algorithm = {
  trainsLayers: true,
  hasActors: true,
  learnsPolicy: true,
  lacks: ["reward", "opponents"],
  mostParts: ({ batchSize }) => batchSize,
  memoryNeeds: (config, positionBytes) => [
    batchNeed(config, positionBytes),
    {
      settings: `replaySize ${config.replaySize}`,
      of: "heap",
      bytes: config.replaySize * HEAP_BYTES_FOR_POSITION[config.variant],
    },
  ],
  open: () => ({ start }),
};
