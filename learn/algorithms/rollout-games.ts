// One part's games. In each the learner is to move: for both sides against itself, and else for its own.
import { type Agent, SingleAgentVectorEnv, VectorEnv } from "../../env/index.js";
import { shareOf } from "../engine/threads.js";
import type { Replica } from "./algorithm.js";
import { type Opponents, seatOpponents, SELF } from "./opponents.js";

type Env = VectorEnv | SingleAgentVectorEnv;

export interface Slot {
  opponent: string;
  env: Env;
  /** In that environment. */
  index: number;
}

/** For the player who took the last step: 1, -1, or 0 for a draw or a game that goes on. */
export function resultIn({ opponent, env, index }: Slot, player: number): number {
  return env.rewards[opponent === SELF ? 2 * index + player : index];
}

export class RolloutGames {
  /** Those against one opponent stand together. */
  readonly slots: Slot[] = [];
  private readonly envs = new Map<string, Env>();
  private readonly agents = new Map<string, Agent>();
  /** Games are dealt out to the parts like cards. */
  private readonly seats: string[];

  constructor(
    private readonly replica: Replica,
    private readonly opponents: Opponents,
    private readonly part: number,
  ) {
    this.seats = shareOf(seatOpponents(replica.config), { index: part, count: replica.config.parts });
  }

  /** Before each stretch of play. The first time, it starts the games. */
  async ready(seed: number, history: readonly number[]): Promise<void> {
    for (const name of new Set(this.seats)) {
      if (name !== SELF) this.agents.set(name, await this.opponents.ready(name, seed, history));
      if (!this.envs.has(name)) await this.start(name, seed);
    }
  }

  /** With an action for each slot. */
  async step(actions: Int32Array): Promise<void> {
    let first = 0;
    for (const env of this.envs.values()) await env.step(actions.subarray(first, (first += env.numEnvs)));
  }

  private async start(name: string, seed: number): Promise<void> {
    const { config, learner } = this.replica;
    const { variant, enPassant, maxTurns, parts } = config;
    const fens = config.fens.length < parts ? config.fens : shareOf(config.fens, { index: this.part, count: parts });
    const options = {
      ...learner.network.signature.observation,
      variant,
      enPassant,
      maxTurns,
      numEnvs: this.seats.filter((other) => other === name).length,
      seed,
      masks: false,
      illegal: "throw",
      fens: fens.length > 0 ? fens : undefined,
    } as const;
    const env: Env =
      name === SELF
        ? new VectorEnv(options)
        : new SingleAgentVectorEnv({ ...options, seed: `${seed}/${name}`, opponent: this.standIn(name) });
    await env.reset();
    this.envs.set(name, env);
    for (let index = 0; index < env.numEnvs; index++) this.slots.push({ opponent: name, env, index });
  }

  /** The agent behind a name may change between stretches. It learns each game's number among those of all parts. */
  private standIn(name: string): Agent {
    const agent = (): Agent => this.agents.get(name) as Agent;
    const numberOf = (index = 0): number => (this.seats.indexOf(name) + index) * this.replica.config.parts + this.part;
    const actBatch: Agent["actBatch"] = (games, contexts) =>
      agent().actBatch?.(
        games,
        contexts?.map((context) => ({ ...context, gameIndex: numberOf(context.gameIndex) })),
      ) ?? [];
    return { name, act: (game, context) => agent().act(game, context), ...(agent().actBatch && { actBatch }) };
  }
}
