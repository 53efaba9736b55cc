import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { parseFen, START_FEN } from "../../core/fen.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check, seedSchema } from "../../core/schema.js";
import { END_REASONS, type EndReason, ONGOING } from "../../core/types.js";
import { statusLine } from "../../encoders/board-text.js";
import { Game } from "../game/game.js";
import { LoggedGame } from "../game/logged-game.js";
import { SeededGame } from "../game/seeded-game.js";
import { gameKeys, resolveGameOptions } from "../options.js";
import { Narrator } from "./narrator.js";
import { presetOf, promptKeys, promptOptionsOf, type TextEnvId, type TextEnvOptions } from "./options.js";
import {
  fromGame,
  fromPlayer,
  gameOver,
  introduction,
  invalidReply,
  type PromptOptions,
  secondChance,
  situation,
} from "./prompts.js";
import { isTooLong, actionInReply, checkReply, describeReading } from "./read-reply.js";

export interface TextStep {
  done: boolean;
  /** `move` is what the reply played, in UCI, or else `problem` says what was wrong with it. `reason` says why the game ended. */
  info: { move?: string; problem?: string; reason?: EndReason };
}

const optionsSchema = v.strictObject({
  ...promptKeys,
  maxTurns: gameKeys.maxTurns,
  enPassant: gameKeys.enPassant,
  shareReplies: v.optional(v.boolean()),
});
export const textResetSchema = v.strictObject({ seed: v.optional(seedSchema), fen: v.optional(v.string()) });

/**
 * A game played in free text between players 0 (White) and 1.
 *
 * @example
 * ```ts
 * import { makeTextEnv } from "dicechess-env/text";
 *
 * const env = makeTextEnv("Chess-v0");
 * env.reset({ seed: 1 });
 * env.step("My move is [Nf3].");
 * console.log(env.getObservation().observation); // → White played g1f3.
 * ```
 */
export class TextEnv {
  private readonly options: PromptOptions;
  private readonly play: LoggedGame;
  private readonly seeded: SeededGame;
  private narrator: Narrator | null = null;
  private messages: string[][] = [[], []];
  private read = [0, 0];
  private failures = 0;

  /** @internal */
  constructor(
    private readonly id: string,
    private readonly given: TextEnvOptions,
  ) {
    const preset = presetOf(id);
    const { maxTurns = preset.maxTurns, enPassant } = given;
    const config = resolveGameOptions({ variant: preset.variant, maxTurns, enPassant });
    this.options = promptOptionsOf(preset, given);
    this.play = new LoggedGame(config, { position: parseFen(START_FEN, config.variant) });
    this.seeded = SeededGame.automatic(this.play, freshSeed());
  }

  reset(options: { seed?: Seed; fen?: string } = {}): void {
    const { seed, fen = START_FEN } = check(textResetSchema, options, "reset options");
    const { play, seeded } = this;
    play.restart({ position: parseFen(fen, play.config.variant) });
    if (seed !== undefined) seeded.dice = new Random(seed, "dice");
    this.narrator = new Narrator(play);
    this.messages = [0, 1].map((player) => [introduction(player, play.config, play.setup.position, this.options)]);
    this.read = [0, 0];
    seeded.begin();
    this.announce();
  }

  /** Whether the game is over. Automatic passes can use up a very small `maxTurns` already at the reset. */
  get done(): boolean {
    return this.play.state.end !== ONGOING;
  }

  /** The text since this player last read. It is the mover's unless another is named. */
  getObservation(playerId = this.play.state.position.turn): { playerId: number; observation: string } {
    const observation = this.messagesOf(playerId).slice(this.read[playerId]).join("\n");
    this.read[playerId] = this.messages[playerId].length;
    return { playerId, observation };
  }

  /** All that this player has been told, read or not, as one prompt. It is the mover's unless another is named. */
  transcript(playerId = this.play.state.position.turn): string {
    return this.messagesOf(playerId).join("\n");
  }

  /** Takes the mover's reply. */
  step(text: string): TextStep {
    const { state } = this.play;
    const player = state.position.turn;
    const own = this.messagesOf(player);
    checkReply(text);
    if (this.done) throw new InputError("The game is over: call reset() before the next step()");
    if (!isTooLong(text)) {
      const said = fromPlayer(player, text);
      for (const list of this.given.shareReplies === false ? [own] : this.messages) list.push(said);
    }
    const reading = actionInReply(this.play, text, this.options);
    const info: TextStep["info"] = describeReading(this.play, reading);
    if ("action" in reading) {
      this.seeded.act(reading.action);
    } else if (this.failures++ < this.options.retries) {
      own.push(secondChance(reading.problem), situation(state, this.options));
      return { done: false, info };
    } else {
      this.tellBoth(invalidReply(player, reading.problem));
      this.seeded.forfeit();
    }
    this.announce();
    return state.end === ONGOING
      ? { done: false, info }
      : { done: true, info: { ...info, reason: END_REASONS[state.end - 1] } };
  }

  /** A copy of the game, without the dice to come. */
  game(): Game {
    this.messagesOf(0);
    return new Game(this.play.clone());
  }

  /** An independent twin, which has told its players the same and will roll the same dice. */
  clone(): TextEnv {
    const twin = new TextEnv(this.id, this.given);
    twin.messages = [0, 1].map((player) => [...this.messagesOf(player)]);
    twin.read = [...this.read];
    twin.failures = this.failures;
    twin.seeded.dice = Random.fromState(this.seeded.dice);
    twin.narrator = new Narrator(twin.play.copyFrom(this.play));
    twin.narrator.catchUp(twin.play);
    return twin;
  }

  /** The rewards by player id; zeros if the game was not finished. */
  close(): Record<number, number> {
    return { 0: this.play.state.reward(0), 1: this.play.state.reward(1) };
  }

  private messagesOf(player: number): string[] {
    if (!this.narrator) throw new InputError("Call reset() before playing");
    if (player !== 0 && player !== 1) throw new InputError(`The players are 0 and 1, got ${quote(player)}`);
    return this.messages[player];
  }

  private tellBoth(message: string): void {
    for (const list of this.messages) list.push(message);
  }

  private announce(): void {
    const { state } = this.play;
    this.failures = 0;
    for (const sentence of this.narrator?.catchUp(this.play) ?? []) this.tellBoth(fromGame(sentence));
    if (this.done) this.tellBoth(gameOver(statusLine(state)));
    else this.messages[state.position.turn].push(situation(state, this.options));
  }
}

/** A game in which players read messages and answer in free text. The options override what the id stands for. */
export function makeTextEnv(id: TextEnvId, options: TextEnvOptions = {}): TextEnv {
  return new TextEnv(id, check(optionsSchema, options, "options"));
}
