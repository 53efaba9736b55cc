import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { check, functionSchema, numbersSchema } from "../../core/schema.js";
import { COLOR_NAMES } from "../../core/types.js";
import { ROLL_ACTION } from "../../encoders/actions.js";
import { SIDE_NAMES, statusLine } from "../../encoders/board-text.js";
import type { Game } from "../game/game.js";
import { CallGuard } from "../single-agent/call-guard.js";
import type { OpponentOptions } from "../single-agent/options.js";
import {
  SingleAgentEnv,
  type SingleAgentEnvOptions,
  type SingleAgentInfo,
  type SingleAgentStep,
  type StartOptions,
} from "../single-agent/single-agent-env.js";
import { Narrator } from "./narrator.js";
import { presetOf, promptKeys, promptOptionsOf, type TextEnvId, type TextEnvOptions } from "./options.js";
import {
  fromGame,
  gameOver,
  introduction,
  invalidReply,
  type PromptOptions,
  secondChance,
  situation,
} from "./prompts.js";
import { actionInReply, checkReply, describeReading } from "./read-reply.js";
import { textResetSchema } from "./text-env.js";

interface Valued {
  actions: ArrayLike<number>;
  values: ArrayLike<number>;
}

export interface SingleAgentTextEnvOptions
  extends Omit<TextEnvOptions, "shareReplies">, Omit<OpponentOptions, "chance">, StartOptions {
  /** The game and its wording, but not its turn limit: games are whole unless `maxTurns` is given. Default `"DiceChess-v0"`. */
  id?: TextEnvId;
  /** Gives the value of each legal action, as `actionValues` from `dicechess-env/learn` does. */
  judge?: (game: Game) => Valued | Promise<Valued>;
}

export interface SingleAgentTextStep extends Omit<SingleAgentStep, "observation" | "info"> {
  /** What the game has said since the learner's last reply. */
  observation: string;
  info: SingleAgentInfo & {
    /** What the reply played, in UCI. */
    move?: string;
    /** What was wrong with a reply that played no move. */
    problem?: string;
    /** With a judge: the best move's value, less that of the move played. */
    regret?: number;
  };
}

const optionsSchema = v.strictObject({
  id: v.optional(v.string(), "DiceChess-v0"),
  judge: v.optional(functionSchema<NonNullable<SingleAgentTextEnvOptions["judge"]>>()),
  ...promptKeys,
  // `SingleAgentEnv` checks these.
  ...v.entriesFromList(["opponent", "color", "fens", "order", "maxTurns", "enPassant"], v.optional(v.unknown())),
});
const valuedSchema = v.object({ actions: numbersSchema, values: numbersSchema });

/**
 * One learner against a fixed opponent, with text for observations and actions.
 *
 * @example
 * ```ts
 * import { greedyAgent } from "dicechess-env/agents";
 * import { SingleAgentTextEnv } from "dicechess-env/text";
 *
 * const env = new SingleAgentTextEnv({ id: "Chess-v0", opponent: greedyAgent(), color: "white" });
 * await env.reset({ seed: 1 });
 * const { info } = await env.step("I open with [e4].");
 * console.log(info.move); // → e2e4
 * ```
 */
export class SingleAgentTextEnv {
  private readonly env: SingleAgentEnv;
  private readonly options: PromptOptions;
  private readonly judge: SingleAgentTextEnvOptions["judge"];
  private readonly guard = new CallGuard();
  private narrator: Narrator | undefined;
  private isOver = false;
  private failures = 0;

  constructor(options: SingleAgentTextEnvOptions) {
    const { id, judge, isOpen, showValid, pick, strict, retries, ...rest } = check(optionsSchema, options, "options");
    const preset = presetOf(id);
    this.env = new SingleAgentEnv({ ...rest, variant: preset.variant } as SingleAgentEnvOptions);
    this.options = promptOptionsOf(preset, { isOpen, showValid, pick, strict, retries });
    this.judge = judge;
  }

  /** Plays up to the learner's first move. Episodes with the same seed have the same start, colour and dice. */
  async reset(options: { seed?: Seed; fen?: string } = {}): Promise<Pick<SingleAgentTextStep, "observation" | "info">> {
    this.guard.checkIdle("reset()");
    const { info } = await this.env.reset(check(textResetSchema, options, "reset options"));
    const { play } = this.env.liveGame("reset()");
    this.narrator = new Narrator(play);
    this.isOver = false;
    const intro = introduction(play.state.position.turn, play.config, play.setup.position, this.options);
    return { observation: `${intro}\n${this.news(info)}`, info };
  }

  /** Plays the reply's move, and all that follows up to the learner's next one. If the judge fails, nothing is played. */
  async step(text: string): Promise<SingleAgentTextStep> {
    const { env, options } = this;
    this.guard.checkIdle("step()");
    const game = env.liveGame("step()");
    const player = game.player();
    checkReply(text);
    if (this.isOver) throw new InputError("The game is over: call reset() before the next step()");
    const reading = actionInReply(game.play, text, options);
    const told = describeReading(game.play, reading);
    if ("problem" in reading && this.failures++ < options.retries) {
      const observation = `${secondChance(reading.problem)}\n${situation(game.play.state, options)}`;
      return {
        observation,
        reward: 0,
        terminated: false,
        truncated: false,
        info: { color: COLOR_NAMES[player], ...told },
      };
    }
    const judged = this.judge && "action" in reading && { regret: await this.regretOf(game, reading.action) };
    // A roll is never the learner's to make, so it loses the game as any illegal action does.
    const step = await env.step("action" in reading ? reading.action : ROLL_ACTION);
    this.isOver = step.terminated || step.truncated;
    const complaint = "problem" in reading ? `${invalidReply(player, reading.problem)}\n` : "";
    return { ...step, observation: complaint + this.news(step.info), info: { ...step.info, ...told, ...judged } };
  }

  fen(): string {
    return this.env.fen();
  }

  /** A copy of the game, with both sides' moves and without the dice to come. */
  game(): Game {
    return this.env.game();
  }

  /** Closes the opponent, which may be a program that is running. */
  close(): Promise<void> {
    return this.env.close();
  }

  private async regretOf(game: Game, action: number): Promise<number> {
    let answer: unknown;
    await this.guard.run(async () => void (answer = await this.judge?.(game.clone())));
    const { actions, values } = check(valuedSchema, answer, "answer from the judge");
    const regret = Math.max(...Array.from(values)) - values[Array.from(actions).indexOf(action)];
    if (Number.isFinite(regret)) return regret;
    throw new InputError(`The judge must give a finite value for each legal action, and did not in ${game.fen()}`);
  }

  private news({ color, reason }: SingleAgentInfo): string {
    const { play } = this.env.liveGame("step()");
    const opponent = SIDE_NAMES[COLOR_NAMES.indexOf(color) ^ 1];
    const outcome = reason === "resignation" ? `${opponent} resigned` : reason && statusLine(play.state);
    this.failures = 0;
    const sentences = this.narrator?.catchUp(play).map(fromGame) ?? [];
    return [...sentences, outcome ? gameOver(outcome) : situation(play.state, this.options)].join("\n");
  }
}
