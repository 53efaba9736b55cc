// One part's games, and whom they are played against. In each the learner is to move: for both sides against itself, and else for its own.
import { InputError } from "../../../core/errors.js";
import { Random } from "../../../core/random.js";
import { type Agent, SingleAgentVectorEnv, VectorEnv } from "../../../env/index.js";
import { shareOf } from "../../engine/threads.js";
import { agentOf } from "../../network/agents/net-agent.js";
import { evaluatorOf } from "../../network/judge.js";
import { type Network, openNetwork } from "../../network/network.js";
import { readModel } from "../../network/storage/load-model.js";
import { stepFolder } from "../../network/storage/step-folders.js";
import type { Replica } from "../algorithm.js";
import { PAST, type PpoConfig, SELF } from "./options.js";

/** For each of the games that are played at once, its opponent's name. Each that has any weight gets a game. */
export function assignOpponents({ opponents, numEnvs }: PpoConfig): string[] {
  const seats = Object.entries(opponents).flatMap(([name, weight]) => (weight > 0 ? [{ name, weight, count: 1 }] : []));
  if (seats.length > numEnvs)
    throw new InputError(`numEnvs is ${numEnvs}, and each of the ${seats.length} opponents needs a game`);
  // As seats in a parliament are shared out, by Sainte-Laguë's rule.
  const claimOf = ({ weight, count }: (typeof seats)[number]): number => weight / (count + 0.5);
  for (let taken = seats.length; taken < numEnvs; taken++)
    seats.reduce((best, one) => (claimOf(one) > claimOf(best) ? one : best)).count++;
  return seats.flatMap(({ name, count }) => Array<string>(count).fill(name));
}

/** One thread's opponents. */
export class Opponents {
  private readonly pastSelves = new Map<number, Network>();

  constructor(private readonly replica: Replica<PpoConfig>) {
    replica.onEnd(() => this.forgetAllBut([]));
  }

  /** Gives an agent that begins afresh from the seed, whatever it has played before. `history` has the steps of the earlier selves. */
  async ready(name: string, seed: number, history: readonly number[]): Promise<Agent> {
    const agent = await (name === PAST ? this.pastSelf(seed, history) : this.replica.agents.get(name));
    await agent.reset?.(`${seed}/${name}`);
    return agent;
  }

  /** An earlier network draws its moves from its policy, as the learner does. */
  private async pastSelf(seed: number, history: readonly number[]): Promise<Agent> {
    const { out, learner, hooks } = this.replica;
    const step = new Random(seed, "past").pick(history);
    this.forgetAllBut(history);
    const network =
      this.pastSelves.get(step) ??
      openNetwork(await readModel(stepFolder(out, "history", step)), learner.network.signature);
    this.pastSelves.set(step, network);
    return agentOf(evaluatorOf(network, hooks.planes), { temperature: 1 });
  }

  private forgetAllBut(steps: readonly number[]): void {
    for (const [step, { model }] of this.pastSelves)
      if (!steps.includes(step) && this.pastSelves.delete(step)) model.dispose();
  }
}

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
  /** The games, with those against one opponent side by side. */
  readonly slots: Slot[] = [];
  private readonly envs = new Map<string, Env>();
  private readonly agents = new Map<string, Agent>();
  /** Games are dealt out to the parts like cards. */
  private readonly seats: string[];

  constructor(
    private readonly replica: Replica<PpoConfig>,
    private readonly opponents: Opponents,
    private readonly starts: readonly string[],
    private readonly part: number,
  ) {
    this.seats = shareOf(assignOpponents(replica.config), { rank: part, worldSize: replica.config.parts });
  }

  /** Before each stretch of play. The first time, it starts the games. */
  async ready(seed: number, history: readonly number[]): Promise<void> {
    for (const name of new Set(this.seats)) {
      if (name !== SELF) this.agents.set(name, await this.opponents.ready(name, seed, history));
      if (!this.envs.has(name)) await this.start(name, seed);
    }
  }

  /** Takes an action in each slot. */
  async step(actions: Int32Array): Promise<void> {
    let first = 0;
    for (const env of this.envs.values()) await env.step(actions.subarray(first, (first += env.numEnvs)));
  }

  private async start(name: string, seed: number): Promise<void> {
    const { config, learner } = this.replica;
    const { variant, enPassant, maxTurns, parts, order } = config;
    const all = this.starts;
    const fens = all.length < parts ? all : shareOf(all, { rank: this.part, worldSize: parts });
    const options = {
      ...learner.network.signature.observation,
      variant,
      enPassant,
      maxTurns,
      numEnvs: this.seats.filter((other) => other === name).length,
      seed,
      order,
      masks: false,
      illegal: "throw",
      fens: fens.length > 0 ? fens : undefined,
    } as const;
    const env: Env =
      name === SELF
        ? new VectorEnv(options)
        : new SingleAgentVectorEnv({ ...options, seed: `${seed}/${name}`, opponent: this.proxyFor(name) });
    await env.reset();
    this.envs.set(name, env);
    for (let index = 0; index < env.numEnvs; index++) this.slots.push({ opponent: name, env, index });
  }

  /** The agent behind a name may change between stretches. It learns each game's number among those of all parts. */
  private proxyFor(name: string): Agent {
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
