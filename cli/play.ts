import { type Command, Option } from "commander";
import { oneLine } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { COLOR_NAMES, type ColorName, type EnPassantRule, NOBODY, type Variant } from "../core/types.js";
import { SIDE_NAMES } from "../encoders/board-text.js";
import { type Agent, Game } from "../env/index.js";
import type { Ending } from "../formats/record.js";
import { playGames } from "../agents/play-game.js";
import { AGENT_FORMS } from "../agents/named/load-agent.js";
import { watched } from "../agents/named/module-agent.js";
import { loadAgent } from "../arena/load-agent.js";
import { describeSteps, lastTurnMoves, type Step } from "../web/game/steps.js";
import { enPassantOption, example, seedOption, variantOption } from "./options.js";
import { drawBoard, hasColors } from "./terminal/board.js";
import { HELP, personAtTerminal, Quit, Undo } from "./terminal/person.js";

interface PlayFlags {
  variant: Variant;
  enPassant: EnPassantRule;
  color: ColorName;
  seed: Seed;
  fen?: string;
}

function sentenceFor({ kind, san, mover }: Step): string {
  const deed = { roll: `rolled ${Array.from(san).join(" ")}`, pass: "cannot move, and passes", move: `played ${san}` };
  return `${SIDE_NAMES[mover]} ${deed[kind]}.`;
}

/** It plays from the `script` that both sides share, for as long as that lasts. */
function following(script: Step[], agent: Agent): Agent {
  return {
    reset: (seed) => agent.reset?.(seed),
    act: (game, context) =>
      script.length > 0 ? game.stringToAction((script.shift() as Step).text) : agent.act(game, context),
  };
}

async function playAgainst(name: string, { variant, enPassant, color, seed, fen }: PlayFlags): Promise<void> {
  const [side, isColored] = [COLOR_NAMES.indexOf(color), hasColors()];
  let game = Game.fromFen(fen, { variant, enPassant });
  let steps: Step[] = [];
  const tell = (): void => {
    if (game.steps().length <= steps.length) return;
    const told = steps.length;
    steps = describeSteps({ variant, enPassant, start: game.startFen(), steps: game.steps() });
    for (const step of steps.slice(told)) console.log(sentenceFor(step));
  };
  const showBoard = (): void =>
    console.log(`\n${drawBoard(game, { side, isColored, marked: lastTurnMoves(steps, steps.length) })}`);
  const lastOwnMove = (): number => steps.findLastIndex(({ kind, mover }) => kind === "move" && mover === side);
  const opponent = watched(await loadAgent(name, variant));
  const person = personAtTerminal({ enPassant, showBoard, hasMoved: () => lastOwnMove() >= 0 });

  // To take a move back, the game is played again up to it, so that the dice stay the same.
  const playOut = async (): Promise<Ending> => {
    const script = steps.filter(({ kind }) => kind === "move");
    const agents = (side === 0 ? [person, opponent] : [opponent, person]).map((agent) => following(script, agent));
    try {
      return (await playGames([{ game, agents, seeds: { dice: seed, agents: [seed, seed] } }], tell))[0];
    } catch (error) {
      if (!(error instanceof Undo)) throw error;
      console.log(`You take back ${steps.splice(lastOwnMove())[0].san}.`);
      game = Game.fromFen(fen, { variant, enPassant });
      return playOut();
    }
  };

  const legend = isColored ? "" : " White's pieces are the capital letters.";
  console.log(`You are ${color}, against ${oneLine(name)}, with seed ${seed}.${legend}\n${HELP}`);
  try {
    const { loser, reason, detail, stack } = await playOut();
    tell();
    if (game.result()) showBoard();
    const verdict = loser === NOBODY ? "A draw" : loser === side ? "You lose" : "You win";
    console.log(`${verdict}, by ${reason}${detail ? `: ${detail}` : "."}`);
    if (stack) console.error(stack);
  } catch (error) {
    if (!(error instanceof Quit)) throw error;
    console.log(`\nYou left the game at ${game.fen()}`);
  } finally {
    await person.close?.();
    await opponent.close?.();
  }
}

export function addPlay(program: Command): void {
  program
    .command("play")
    .description("play against an agent in the terminal")
    .argument("[agent]", AGENT_FORMS, "expectimax")
    .addOption(variantOption())
    .addOption(new Option("--color <side>", "your side").choices(COLOR_NAMES).default("white"))
    .option("--fen <fen>", "start from this FEN or DFEN")
    .addOption(enPassantOption())
    .addOption(seedOption())
    .addHelpText("after", example("play greedy --color black"))
    .action(playAgainst);
}
