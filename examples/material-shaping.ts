// Rewards for winning material, in a form that leaves the best play as it was. Each step pays the change in a
// potential (Ng, Harada and Russell, 1999), and what one player gains the other loses.
import { apiTest, ChessEnv, type Decision, type ResetOptions, Wrapper } from "dicechess-env";

const WORTH: Partial<Record<string, number>> = { P: 1, N: 3, B: 3, R: 5, Q: 9, p: -1, n: -3, b: -3, r: -5, q: -9 };

export class MaterialShaping extends Wrapper {
  /** White's potential before the last step. */
  private before = 0;

  /** `weight` is the worth of a pawn, and `gamma` must be the learner's own discount for one step. */
  constructor(
    env: ChessEnv | Wrapper,
    private readonly weight = 0.02,
    private readonly gamma = 1,
  ) {
    super(env);
  }

  override reset(options?: ResetOptions): void {
    this.before = 0;
    super.reset(options);
  }

  override step(action: Decision | null): void {
    this.before = this.potential();
    super.step(action);
  }

  override reward(reward: number, agent: string): number {
    // White, Black, and the chance agent if there is one.
    const sign = [1, -1, 0][this.possibleAgents.indexOf(agent)];
    return reward + sign * (this.gamma * this.potential() - this.before);
  }

  /** It must be 0 once the game is terminated, so that all that was paid is taken back. A truncation keeps it. */
  private potential(): number {
    if (Object.values(this.terminations).includes(true)) return 0;
    const pieces = Array.from(this.fen().split(" ")[0]);
    return this.weight * pieces.reduce((lead, letter) => lead + (WORTH[letter] ?? 0), 0);
  }
}

const env = new MaterialShaping(new ChessEnv());
apiTest(env, { games: 1 });

const totals: Record<string, number> = { player_0: 0, player_1: 0 };
env.reset({ seed: 1 });
for (const agent of env.agentIter()) {
  const { observation, reward, termination, truncation } = env.last();
  totals[agent] += reward;
  env.step(termination || truncation ? null : env.actionSpace(agent).sample(observation.actionMask));
}
console.log(`The shaped rewards add up to the result: ${totals.player_0.toFixed(2)}, ${totals.player_1.toFixed(2)}`);
