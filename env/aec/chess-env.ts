import { InputError, quote } from "../../core/errors.js";
import { ONGOING } from "../../core/types.js";
import type { ChanceOutcome } from "../../encoders/actions.js";
import type { AgentState } from "../../encoders/agent-state.js";
import { PlaneWriter } from "../../encoders/planes.js";
import { describeIllegal, scratchActions, sortedScratch } from "../game/action-rules.js";
import { Game } from "../game/game.js";
import { checkStep, type Decision } from "../game/json-reply.js";
import { blankObservation, fillObservation, type Observation } from "../game/observation.js";
import { renderGame } from "../game/render.js";
import { type ResetOptions, resolveResetOptions } from "../game/reset-options.js";
import { CHANCE_SEAT } from "../game/seeded-game.js";
import { type ChessEnvOptions, RENDER_MODES, type RenderMode, resolveEnvOptions } from "../options.js";
import { Cycle } from "./cycle.js";
import type { Info } from "./roster.js";
import { restoreSnapshot, type Snapshot, takeSnapshot } from "./snapshot.js";
import { type ActionSpace, ObservationSpace } from "./spaces.js";

export interface LastStep<O = Observation> {
  observation: O;
  /** The sum since this agent last acted. */
  reward: number;
  termination: boolean;
  truncation: boolean;
  info: Info;
}

/**
 * Dice Chess or standard chess as an agent-environment cycle, in PettingZoo's manner.
 *
 * @example
 * ```ts
 * import { ChessEnv } from "dicechess-env";
 *
 * const env = new ChessEnv({ variant: "standard" });
 * env.reset({ seed: 1 });
 * env.step(env.stringToAction("e4"));
 * console.log(env.agentSelection, env.legalActions().length); // → player_1 20
 * ```
 */
export class ChessEnv {
  readonly metadata: { name: string; renderModes: RenderMode[]; isParallelizable: boolean };
  readonly possibleAgents: readonly string[];

  private readonly cycle: Cycle;
  private readonly writer: PlaneWriter;
  private readonly sharedObservationSpace: ObservationSpace;

  constructor(options: ChessEnvOptions = {}) {
    const config = resolveEnvOptions(options);
    const name = config.variant === "dice" ? "dicechess_v0" : "chess_v0";
    this.metadata = { name, renderModes: [...RENDER_MODES], isParallelizable: false };
    this.cycle = new Cycle(config);
    this.possibleAgents = this.cycle.names;
    this.writer = PlaneWriter.of(config, "uint8");
    this.sharedObservationSpace = new ObservationSpace(this.writer.channels);
  }

  get agents(): string[] {
    return this.live("agents").roster.agents;
  }

  get agentSelection(): string {
    return this.possibleAgents[this.live("agentSelection").selectedSeat()];
  }

  /** The last step's reward for each live agent. What you add to it shows in `last()` too. */
  get rewards(): Record<string, number> {
    return this.live("rewards").roster.rewards;
  }

  get terminations(): Record<string, boolean> {
    return this.live("terminations").roster.terminations;
  }

  get truncations(): Record<string, boolean> {
    return this.live("truncations").roster.truncations;
  }

  get infos(): Record<string, Info> {
    return this.live("infos").roster.infos;
  }

  reset(options: ResetOptions = {}): void {
    const { config } = this.cycle;
    const { seed, setup } = resolveResetOptions(options, config.variant);
    this.cycle.reset(setup, seed);
    if (config.renderMode === "human") this.render();
  }

  /** Yields the selected agent until every agent has left, or `max` times. Call `step` once for each. */
  agentIter(max = Infinity): IterableIterator<string> {
    this.live("agentIter()");
    if (typeof max !== "number" || !(max >= 0))
      throw new InputError(`agentIter's limit must be 0 or more, got ${quote(max)}`);
    return this.iterate(max);
  }

  private *iterate(max: number): Generator<string, void> {
    for (let turn = 0, seen = -1; turn < max && this.cycle.roster.agents.length > 0; turn++) {
      if (seen === this.cycle.changes)
        throw new InputError("agentIter() came round again without a step(): call step once in each turn of the loop");
      seen = this.cycle.changes;
      yield this.agentSelection;
    }
  }

  /** What the selected agent needs to act. `last(false)` skips the observation. */
  last(observe?: true): LastStep;
  last(observe: false): LastStep<null>;
  last(observe: boolean): LastStep<Observation | null>;
  last(observe = true): LastStep<Observation | null> {
    const seat = this.actingSeat("last()");
    const { ledger, terminations, truncations, infos } = this.cycle.roster;
    const agent = this.possibleAgents[seat];
    return {
      observation: observe ? this.observeSeat(seat) : null,
      reward: ledger.due(agent),
      termination: terminations[agent],
      truncation: truncations[agent],
      info: infos[agent],
    };
  }

  /** Given an earlier observation to `reuse`, it overwrites that one and allocates nothing. */
  observe(agent: string, reuse?: Observation): Observation {
    this.live("observe()");
    return this.observeSeat(this.seatOf(agent), reuse);
  }

  /** Acts for the selected agent: a number while its game goes on, and `null` once it is over. An agent's answer fits, but one that is not a move throws. */
  step(action: Decision | null): void {
    const seat = this.actingSeat("step()");
    const { cycle } = this;
    const { state, codec } = cycle.play;
    if (state.end !== ONGOING) {
      if (action === null) {
        cycle.leave();
        return;
      }
      throw new InputError(
        `The game is over for ${this.agentSelection}, so its only step is null, not ${quote(action)}`,
      );
    }
    if (action === null)
      throw new InputError(`step(null) is for a finished agent, and ${this.agentSelection} is still playing`);
    checkStep(action);
    const isLegal = cycle.seeded.isLegal(action);
    if (!isLegal && (cycle.config.illegal === "throw" || seat === CHANCE_SEAT))
      throw new InputError(`${this.agentSelection}: ${describeIllegal(state, codec, action)}`);
    cycle.act(action, isLegal);
    if (cycle.config.renderMode === "human") this.render();
  }

  /** The board as text, or as SVG with `renderMode: "svg"`. With `"human"` it is printed, after each step too. */
  render(): string {
    return renderGame(this.liveGame("render()"), this.cycle.config.renderMode);
  }

  close(): void {
    // Nothing is held open. This exists so that code written for any AEC environment runs unchanged.
  }

  observationSpace(agent: string): ObservationSpace {
    this.seatOf(agent);
    return this.sharedObservationSpace;
  }

  actionSpace(agent: string): ActionSpace {
    return this.cycle.actionSpaces[this.seatOf(agent)];
  }

  /** The selected agent's mask as a sorted list. */
  legalActions(): number[] {
    return sortedScratch(this.live("legalActions()").seeded.writeActions(scratchActions, 0));
  }

  /** The 56 rolls and their chances while a roll is due, and otherwise nothing. */
  chanceOutcomes(): ChanceOutcome[] {
    return this.liveGame("chanceOutcomes()").chanceOutcomes();
  }

  actionToString(action: number): string {
    return this.liveGame("actionToString()").actionToString(action);
  }

  actionToSan(action: number): string {
    return this.liveGame("actionToSan()").actionToSan(action);
  }

  stringToAction(text: string): number {
    return this.liveGame("stringToAction()").stringToAction(text);
  }

  fen(): string {
    return this.liveGame("fen()").fen();
  }

  agentState(): AgentState {
    return this.liveGame("agentState()").agentState();
  }

  /** A copy of the game for an agent to search, without the dice to come. */
  game(): Game {
    return this.liveGame("game()").clone();
  }

  /** An independent twin, which will roll the same dice. */
  clone(): ChessEnv {
    return ChessEnv.copyOf(this.live("clone()"));
  }

  /** The whole state as plain JSON, for `ChessEnv.restore`. */
  snapshot(): Snapshot {
    return takeSnapshot(this.live("snapshot()"));
  }

  /** Takes a snapshot, or its JSON text. */
  static restore(json: Snapshot | string): ChessEnv {
    return ChessEnv.copyOf(restoreSnapshot(json));
  }

  private static copyOf(cycle: Cycle): ChessEnv {
    const env = new ChessEnv(cycle.config);
    env.cycle.copyFrom(cycle);
    return env;
  }

  private live(use: string): Cycle {
    if (!this.cycle.isOpen) throw new InputError(`Call reset() before using ${use}`);
    return this.cycle;
  }

  private liveGame(use: string): Game {
    return new Game(this.live(use).play);
  }

  private seatOf(agent: string): number {
    const seat = this.possibleAgents.indexOf(agent);
    if (seat < 0)
      throw new InputError(`Unknown agent ${quote(agent)}; the agents are ${this.possibleAgents.join(", ")}`);
    return seat;
  }

  private actingSeat(use: string): number {
    if (this.live(use).roster.agents.length === 0) {
      throw new InputError(`The game is over and every agent has left: call reset() before using ${use}`);
    }
    return this.cycle.selectedSeat();
  }

  private observeSeat(seat: number, reuse?: Observation): Observation {
    const observer = seat === CHANCE_SEAT ? this.cycle.play.state.position.turn : seat;
    const blank = blankObservation(this.writer, reuse);
    return fillObservation(blank, this.cycle.seeded, this.writer, observer, seat === this.cycle.selectedSeat());
  }
}
