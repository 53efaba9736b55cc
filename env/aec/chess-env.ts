import * as v from "valibot";
import { InputError, quote, within } from "../../core/errors.js";
import { formatFen, parseFen, START_FEN } from "../../core/fen.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check, seedSchema } from "../../core/schema.js";
import type { Setup } from "../../core/setup.js";
import { ILLEGAL_ACTION, MAX_TURNS, NOBODY, ONGOING } from "../../core/types.js";
import { type ChanceOutcome, checkAction, listChanceOutcomes } from "../../encoders/actions.js";
import { type AgentState, parseAgentState } from "../../encoders/agent-state.js";
import { renderSvg } from "../../encoders/board-svg.js";
import { renderText } from "../../encoders/board-text.js";
import { PlaneWriter } from "../../encoders/planes.js";
import { describeIllegal, scratchActions, sortedScratch } from "../game/action-rules.js";
import { Game } from "../game/game.js";
import { LoggedGame } from "../game/logged-game.js";
import { blankObservation, clearObservation, fillObservation, type Observation } from "../game/observation.js";
import { CHANCE_SEAT, SeededGame } from "../game/seeded-game.js";
import {
  CHANCE_AGENT,
  type ChessEnvOptions,
  type EnvConfig,
  RENDER_MODES,
  type RenderMode,
  resolveEnvOptions,
} from "../options.js";
import { type Info, Roster } from "./roster.js";
import {
  formatSetup,
  parseSetup,
  parseSnapshot,
  replaySteps,
  type Snapshot,
  SNAPSHOT_FORMAT,
  SNAPSHOT_VERSION,
} from "./snapshot.js";
import { ActionSpace, ObservationSpace } from "./spaces.js";

export interface ResetOptions {
  /** Seeds the dice and the action spaces. Without it, their streams go on. */
  seed?: Seed;
  fen?: string;
  agentState?: AgentState;
}

export interface LastStep<O = Observation> {
  observation: O;
  /** The sum since this agent last acted. */
  reward: number;
  termination: boolean;
  truncation: boolean;
  info: Info;
}

const START: Setup = { position: parseFen(START_FEN, "standard") };
const resetSchema = v.strictObject({
  seed: v.optional(seedSchema),
  fen: v.optional(v.unknown()),
  agentState: v.optional(v.unknown()),
});

/** Dice Chess or standard chess as an agent-environment cycle, in PettingZoo's manner. */
export class ChessEnv {
  readonly metadata: { name: string; renderModes: RenderMode[]; isParallelizable: boolean };
  readonly possibleAgents: readonly string[];

  private readonly config: EnvConfig;
  private readonly play: LoggedGame;
  private readonly seeded: SeededGame;
  private readonly roster: Roster;
  private readonly writer: PlaneWriter;
  private readonly actionSpaces: ActionSpace[];
  private readonly sharedObservationSpace: ObservationSpace;
  private isReset = false;
  private lastActor = 0;
  /** Rises with each step and reset, so that `agentIter` can tell that one came. */
  private changes = 0;

  constructor(options: ChessEnvOptions = {}) {
    const config = (this.config = resolveEnvOptions(options));
    const name = config.variant === "dice" ? "dicechess_v0" : "chess_v0";
    this.metadata = { name, renderModes: [...RENDER_MODES], isParallelizable: false };
    const hasChanceAgent = config.variant === "dice" && config.chance === "explicit";
    this.possibleAgents = [...config.playerNames, ...(hasChanceAgent ? [CHANCE_AGENT] : [])];
    this.play = new LoggedGame(config, START);
    this.seeded = new SeededGame(config, this.play.state, new Random(0, "dice"), this.play);
    this.roster = new Roster(this.possibleAgents);
    this.writer = PlaneWriter.of(config, "uint8");
    this.actionSpaces = this.possibleAgents.map((_, seat) => new ActionSpace(`actions ${seat}`, seat === CHANCE_SEAT));
    this.sharedObservationSpace = new ObservationSpace(this.writer.channels);
  }

  get agents(): string[] {
    return this.live("agents").agents;
  }

  get agentSelection(): string {
    this.live("agentSelection");
    return this.possibleAgents[this.selectedSeat()];
  }

  /** The last step's reward for each live agent. */
  get rewards(): Record<string, number> {
    return this.live("rewards").rewards;
  }

  get terminations(): Record<string, boolean> {
    return this.live("terminations").terminations;
  }

  get truncations(): Record<string, boolean> {
    return this.live("truncations").truncations;
  }

  get infos(): Record<string, Info> {
    return this.live("infos").infos;
  }

  reset(options: ResetOptions = {}): void {
    const { seed, fen, agentState } = check(resetSchema, options, "reset options");
    if (fen !== undefined && agentState !== undefined)
      throw new InputError("Give reset either fen or agentState, not both");
    let setup = START;
    if (fen !== undefined) setup = { position: parseFen(fen, this.config.variant) };
    if (agentState !== undefined) setup = parseAgentState(agentState, this.config.variant);

    if (seed !== undefined) for (const space of this.actionSpaces) space.seed(seed);
    if (seed !== undefined || !this.isReset) this.seeded.dice = new Random(seed ?? freshSeed(), "dice");
    this.play.restart(setup);
    this.seeded.begin();
    const { loser, position } = this.play.state;
    this.open((loser === NOBODY ? position.turn : loser) ^ 1, 0);
    if (this.config.renderMode === "human") this.render();
  }

  /** Yields the selected agent until every agent has left, or `max` times. Call `step` once for each. */
  agentIter(max = Infinity): IterableIterator<string> {
    this.live("agentIter()");
    if (!(max >= 0) || typeof max !== "number")
      throw new InputError(`agentIter's limit must be 0 or more, got ${quote(max)}`);
    return this.iterate(max);
  }

  private *iterate(max: number): Generator<string, void> {
    for (let turn = 0, seen = -1; turn < max && this.roster.agents.length > 0; turn++) {
      if (seen === this.changes)
        throw new InputError("agentIter() came round again without a step(): call step once in each turn of the loop");
      seen = this.changes;
      yield this.agentSelection;
    }
  }

  /** What the selected agent needs to act. `last(false)` skips the observation. */
  last(observe?: true): LastStep;
  last(observe: false): LastStep<null>;
  last(observe: boolean): LastStep<Observation | null>;
  last(observe = true): LastStep<Observation | null> {
    const seat = this.actingSeat("last()");
    const { state } = this.play;
    return {
      observation: observe ? this.observeSeat(seat) : null,
      reward: seat === CHANCE_SEAT ? 0 : state.reward(seat),
      termination: state.end !== ONGOING && state.end !== MAX_TURNS,
      truncation: state.end === MAX_TURNS,
      info: this.roster.infos[this.possibleAgents[seat]],
    };
  }

  /** Given an earlier observation to `reuse`, it overwrites that one and allocates nothing. */
  observe(agent: string, reuse?: Observation): Observation {
    this.live("observe()");
    return this.observeSeat(this.seatOf(agent), reuse);
  }

  /** Acts for the selected agent: a number while its game goes on, and `null` once it is over. */
  step(action: number | null): void {
    const seat = this.actingSeat("step()");
    const { seeded } = this;
    const { state, codec } = this.play;
    if (state.end !== ONGOING) {
      if (action !== null) {
        throw new InputError(
          `The game is over for ${this.agentSelection}, so its only step is null, not ${quote(action)}`,
        );
      }
      this.roster.close(state, this.lastActor, this.roster.departed + 1);
    } else {
      if (action === null)
        throw new InputError(`step(null) is for a finished agent, and ${this.agentSelection} is still playing`);
      checkAction(action);
      const mover = state.position.turn;
      if (seeded.isLegal(action)) seeded.act(action);
      else if (this.config.illegal === "terminate" && seat !== CHANCE_SEAT) seeded.forfeit();
      else throw new InputError(`${this.agentSelection}: ${describeIllegal(state, codec, action)}`);
      this.lastActor = mover;
      if (state.end !== ONGOING) this.roster.close(state, mover, 0);
      if (this.config.renderMode === "human") this.render();
    }
    this.changes++;
  }

  /** The board as text, or as SVG with `renderMode: "svg"`. With `"human"` it is printed, after each step too. */
  render(): string {
    this.live("render()");
    const picture = (this.config.renderMode === "svg" ? renderSvg : renderText)(this.play.state);
    if (this.config.renderMode === "human") console.log(`${picture}\n`);
    return picture;
  }

  close(): void {
    // Nothing is held open. This exists so that code written for any AEC environment runs unchanged.
  }

  observationSpace(agent: string): ObservationSpace {
    this.seatOf(agent);
    return this.sharedObservationSpace;
  }

  actionSpace(agent: string): ActionSpace {
    return this.actionSpaces[this.seatOf(agent)];
  }

  /** The selected agent's mask as a sorted list. */
  legalActions(): number[] {
    this.live("legalActions()");
    return sortedScratch(this.seeded.writeActions(scratchActions, 0));
  }

  /** The 56 rolls and their chances while a roll is due, and otherwise nothing. */
  chanceOutcomes(): ChanceOutcome[] {
    this.live("chanceOutcomes()");
    return this.play.state.awaitsRoll() ? listChanceOutcomes() : [];
  }

  actionToString(action: number): string {
    this.live("actionToString()");
    return this.play.codec.format(this.play.state.position, action);
  }

  stringToAction(text: string): number {
    this.live("stringToAction()");
    return this.play.codec.parse(this.play.state.position, text);
  }

  fen(): string {
    this.live("fen()");
    return formatFen(this.play.state.position, this.config.variant);
  }

  agentState(): AgentState {
    this.live("agentState()");
    return this.play.agentState();
  }

  /** A copy of the game for an agent to search, without the dice to come. */
  game(): Game {
    this.live("game()");
    return new Game(this.play.clone());
  }

  /** An independent twin, which will roll the same dice. */
  clone(): ChessEnv {
    this.live("clone()");
    const twin = new ChessEnv(this.config);
    twin.play.copyFrom(this.play);
    if (this.seeded.frames) twin.seeded.frames?.copyFrom(this.seeded.frames);
    twin.loadStreams(this.saveStreams());
    twin.open(this.lastActor, this.roster.departed);
    return twin;
  }

  /** The whole state as plain JSON, for `ChessEnv.restore`. */
  snapshot(): Snapshot {
    this.live("snapshot()");
    const { config, play } = this;
    return {
      format: SNAPSHOT_FORMAT,
      version: SNAPSHOT_VERSION,
      options: {
        ...config,
        playerNames: [...config.playerNames],
        maxTurns: config.maxTurns === Infinity ? null : config.maxTurns,
      },
      start: formatSetup(play.setup, config.variant),
      steps: play.steps(),
      fen: this.fen(),
      stopped: play.state.end === ILLEGAL_ACTION ? "illegal-action" : play.state.end === MAX_TURNS ? "max-turns" : null,
      lastActor: this.lastActor,
      departed: this.roster.departed,
      random: this.saveStreams(),
    };
  }

  /** Takes a snapshot, or its JSON text. */
  static restore(json: Snapshot | string): ChessEnv {
    const { options, start, steps, fen, stopped, lastActor, departed, random } = parseSnapshot(json);
    return within("Bad snapshot", () => {
      const env = new ChessEnv({ ...options, maxTurns: options.maxTurns ?? Infinity });
      const { play, seeded } = env;
      play.restart(parseSetup(start, env.config.variant));
      replaySteps(play, steps, fen, (action) => seeded.advance(action));
      if (stopped === "illegal-action") seeded.forfeit();
      if (stopped === "max-turns") play.state.finish(MAX_TURNS, NOBODY);
      env.loadStreams(random);
      env.open(lastActor, departed);
      return env;
    });
  }

  private saveStreams(): Snapshot["random"] {
    return {
      dice: this.seeded.dice.state(),
      actionSpaces: this.actionSpaces.map((space) => space.random?.state() ?? null),
    };
  }

  private loadStreams({ dice, actionSpaces }: Snapshot["random"]): void {
    this.seeded.dice = Random.fromState(dice);
    this.actionSpaces.forEach((space, seat) => {
      const state = actionSpaces.at(seat);
      space.random = state ? Random.fromState(state) : null;
    });
  }

  /** Starts the cycle on the game that `play` now holds. */
  private open(lastActor: number, departed: number): void {
    this.isReset = true;
    this.lastActor = lastActor;
    this.changes++;
    if (this.play.state.end === ONGOING) this.roster.open();
    else this.roster.close(this.play.state, lastActor, departed);
  }

  private live(use: string): Roster {
    if (!this.isReset) throw new InputError(`Call reset() before using ${use}`);
    return this.roster;
  }

  private seatOf(agent: string): number {
    const seat = this.possibleAgents.indexOf(agent);
    if (seat < 0)
      throw new InputError(`Unknown agent ${quote(agent)}; the agents are ${this.possibleAgents.join(", ")}`);
    return seat;
  }

  private selectedSeat(): number {
    return this.play.state.end === ONGOING ? this.seeded.seat() : this.roster.nextToLeave(this.lastActor);
  }

  private actingSeat(use: string): number {
    if (this.live(use).agents.length === 0) {
      throw new InputError(`The game is over and every agent has left: call reset() before using ${use}`);
    }
    return this.selectedSeat();
  }

  private observeSeat(seat: number, reuse?: Observation): Observation {
    const observer = seat === CHANCE_SEAT ? this.play.state.position.turn : seat;
    const blank = reuse ? clearObservation(reuse, this.writer) : blankObservation(this.writer);
    return fillObservation(blank, this.seeded, this.writer, observer, seat === this.selectedSeat());
  }
}
