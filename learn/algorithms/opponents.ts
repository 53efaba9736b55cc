// Whom PPO's games are played against.
import { InputError } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import type { Agent } from "../../env/index.js";
import { agentOf } from "../net-agent.js";
import { evaluatorOf } from "../network/evaluator.js";
import { type Network, openNetwork } from "../network/network.js";
import type { RunConfig } from "../run/config.js";
import { readModel } from "../storage/load-model.js";
import { stepFolder } from "../storage/step-folders.js";
import type { Replica } from "./algorithm.js";

export const [SELF, PAST] = ["self", "past"];

/** For each of the games that are played at once, its opponent's name. Each that has any weight gets a game. */
export function seatOpponents({ opponents, numEnvs }: RunConfig): string[] {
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

  constructor(private readonly replica: Replica) {
    replica.onEnd(() => this.forgetAllBut([]));
  }

  /** It begins afresh from the seed, whatever it has played before. `history` has the steps of the earlier selves. */
  async ready(name: string, seed: number, history: readonly number[]): Promise<Agent> {
    const agent = await (name === PAST ? this.pastSelf(seed, history) : this.replica.agents.get(name));
    await agent.reset?.(`${seed}/${name}`);
    return agent;
  }

  /** It draws its moves from its policy, as the learner does. */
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
