import { InputError, quote } from "../../core/errors.js";
import { check, withMethods } from "../../core/schema.js";
import type { ChanceOutcome } from "../../encoders/actions.js";
import type { AgentState } from "../../encoders/agent-state.js";
import type { Game } from "../game/game.js";
import type { Decision } from "../game/json-reply.js";
import type { Observation } from "../game/observation.js";
import type { ResetOptions } from "../game/reset-options.js";
import type { ChessEnv, LastStep } from "./chess-env.js";
import { copyFields } from "./copy-fields.js";
import { RewardLedger } from "./reward-ledger.js";
import type { Snapshot } from "./snapshot.js";
import type { ActionSpace, ObservationSpace } from "./spaces.js";

const innerSchema = withMethods<ChessEnv | Wrapper>("a ChessEnv or a Wrapper", "reset", "step", "last", "observe");

/**
 * Passes an environment's whole cycle through. A subclass overrides `observation`, `action` or `reward`, and every
 * member that shows one of them follows. Like a wrapper of your own, it uses only the public members of `env`.
 *
 * @example
 * ```ts
 * import { ChessEnv, Wrapper } from "dicechess-env";
 *
 * class CostlySteps extends Wrapper {
 *   override reward(reward: number): number {
 *     return reward - 0.01;
 *   }
 * }
 * const env = new CostlySteps(new ChessEnv({ variant: "standard" }));
 * env.reset();
 * env.step(env.stringToAction("e4"));
 * console.log(env.rewards.player_0); // → -0.01
 * ```
 */
export class Wrapper {
  /** The environment inside, which may be another wrapper. Step it only through this one. */
  readonly env: ChessEnv | Wrapper;
  /** `null` until the first reset or step through this wrapper. */
  private wrappedRewards: RewardLedger | null = null;

  constructor(env: ChessEnv | Wrapper) {
    this.env = check(innerSchema, env, "environment to wrap");
  }

  /* eslint-disable @typescript-eslint/no-unused-vars -- the parameters are there for subclasses */

  /** Changes what an agent sees. The observation is a fresh one, so it may be edited in place. */
  observation(observation: Observation, agent: string): Observation {
    return observation;
  }

  /** Changes an action on its way in. It is not called for `step(null)`. */
  action(action: number, agent: string): number {
    return action;
  }

  /** Changes one step's reward. It is called once for each agent after each action, and not after `step(null)`. */
  reward(reward: number, agent: string): number {
    return reward;
  }

  /* eslint-enable @typescript-eslint/no-unused-vars */

  /** The `ChessEnv` inside all wrappers. */
  get unwrapped(): ChessEnv {
    return this.env instanceof Wrapper ? this.env.unwrapped : this.env;
  }

  get rewards(): Record<string, number> {
    return this.ledger().latest;
  }

  reset(options: ResetOptions = {}): void {
    const { env } = this;
    env.reset(options);
    // A game can be over at its reset, and that result is a reward like any other.
    this.wrappedRewards = new RewardLedger(this.isFinished() ? this.changedRewards() : { ...env.rewards });
  }

  last(observe?: true): LastStep;
  last(observe: false): LastStep<null>;
  last(observe: boolean): LastStep<Observation | null>;
  last(observe = true): LastStep<Observation | null> {
    const last = this.env.last(observe);
    const agent = this.agentSelection;
    const observation = last.observation && this.changedObservation(last.observation, agent);
    return { ...last, observation, reward: this.ledger().due(agent) };
  }

  observe(agent: string, reuse?: Observation): Observation {
    return this.changedObservation(this.env.observe(agent, reuse), agent);
  }

  step(action: Decision | null): void {
    const { env, agentSelection: agent } = this;
    const ledger = this.ledger();
    const plays = action !== null && typeof action !== "string" && !this.isFinished();
    env.step(plays ? this.action(action, agent) : action);
    ledger.step(agent, plays ? this.changedRewards() : { ...env.rewards });
  }

  /** The selected agent's mask as a sorted list, after `observation` has changed it. */
  legalActions(): number[] {
    if (this.observation === Wrapper.prototype.observation) return this.env.legalActions();
    const { actionMask } = this.observe(this.agentSelection);
    return [...actionMask.keys()].filter((action) => actionMask[action]);
  }

  /**
   * An independent twin of the same class. Fields that hold plain data are copied, and others are shared. Override it
   * if the subclass has `#private` fields, or fields that hold functions bound to `this`.
   */
  clone(): this {
    const twin = Object.create(Object.getPrototypeOf(this) as object) as this;
    const copies = new Map<unknown, unknown>([[this, twin]]);
    copies.set(this.env, this.env.clone());
    return copyFields(this, twin, copies);
  }

  // The rest is the inner environment's own.

  get metadata(): ChessEnv["metadata"] {
    return this.env.metadata;
  }

  get possibleAgents(): ChessEnv["possibleAgents"] {
    return this.env.possibleAgents;
  }

  get agents(): ChessEnv["agents"] {
    return this.env.agents;
  }

  get agentSelection(): ChessEnv["agentSelection"] {
    return this.env.agentSelection;
  }

  get terminations(): ChessEnv["terminations"] {
    return this.env.terminations;
  }

  get truncations(): ChessEnv["truncations"] {
    return this.env.truncations;
  }

  get infos(): ChessEnv["infos"] {
    return this.env.infos;
  }

  agentIter(max?: number): IterableIterator<string> {
    return this.env.agentIter(max);
  }

  observationSpace(agent: string): ObservationSpace {
    return this.env.observationSpace(agent);
  }

  actionSpace(agent: string): ActionSpace {
    return this.env.actionSpace(agent);
  }

  chanceOutcomes(): ChanceOutcome[] {
    return this.env.chanceOutcomes();
  }

  actionToString(action: number): string {
    return this.env.actionToString(action);
  }

  actionToSan(action: number): string {
    return this.env.actionToSan(action);
  }

  stringToAction(text: string): number {
    return this.env.stringToAction(text);
  }

  fen(): string {
    return this.env.fen();
  }

  agentState(): AgentState {
    return this.env.agentState();
  }

  game(): Game {
    return this.env.game();
  }

  snapshot(): Snapshot {
    return this.env.snapshot();
  }

  render(): string {
    return this.env.render();
  }

  close(): void {
    this.env.close();
  }

  private ledger(): RewardLedger {
    return (this.wrappedRewards ??= new RewardLedger({ ...this.env.rewards }));
  }

  private isFinished(): boolean {
    const { agents, agentSelection, terminations, truncations } = this.env;
    return agents.length === 0 || terminations[agentSelection] || truncations[agentSelection];
  }

  private changedObservation(observation: Observation, agent: string): Observation {
    const changed: unknown = this.observation(observation, agent);
    if (typeof changed === "object" && changed !== null) return changed as Observation;
    throw new InputError(`${this.constructor.name}.observation must return an observation, got ${quote(changed)}`);
  }

  private changedRewards(): Record<string, number> {
    const rewards = { ...this.env.rewards };
    for (const agent of Object.keys(rewards)) {
      const changed = this.reward(rewards[agent], agent);
      if (!Number.isFinite(changed))
        throw new InputError(`${this.constructor.name}.reward must return a finite number, got ${quote(changed)}`);
      // A flipped sign would otherwise leave a negative zero.
      rewards[agent] = changed === 0 ? 0 : changed;
    }
    return rewards;
  }
}
