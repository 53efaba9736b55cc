import { createInterface } from "node:readline";
import { type Command, Option } from "commander";
import { InputError, oneLine } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { legalUciMoves } from "../core/setup.js";
import { COLOR_NAMES, type ColorName, type EnPassantRule, NOBODY, type Variant } from "../core/types.js";
import type { Agent } from "../env/game/agent.js";
import { Game } from "../env/game/game.js";
import type { Decision } from "../env/game/json-reply.js";
import { Narrator } from "../env/text/narrator.js";
import { MatchError } from "../agents/agent.js";
import { playGames } from "../agents/play-game.js";
import { AGENT_FORMS, loadAgent } from "../arena/load-agent.js";
import { watched } from "../arena/module-agent.js";
import { enPassantOption, example, seedOption, variantOption } from "./options.js";

const HELP = "Type a move such as e2e4, a7a8q or Nf3, or: moves, draw, resign, quit.";

class Quit extends MatchError {}

/** The decision that a typed line stands for, or what to say before asking again. */
function readLine(line: string, game: Game, mayOffer: boolean, drawOffered: boolean): Decision | { say: string } {
  const word = line.trim().toLowerCase();
  const legal = `Legal moves: ${legalUciMoves(game.play.state).join(" ")}`;
  if (word === "quit" || word === "exit") throw new Quit();
  if (word === "resign") return "resign";
  if (word === "draw")
    return drawOffered ? "accept_draw" : mayOffer ? "offer_draw" : { say: "Your offer stands. Now move." };
  if (word === "moves") return { say: legal };
  if (word === "" || word === "help" || word === "?") return { say: HELP };
  try {
    const action = game.stringToAction(line);
    return game.legalActions().includes(action) ? action : { say: `${word} is not legal now. ${legal}` };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { say: `${error.message}. Try again, or type moves.` };
  }
}

function personAtTerminal(): Agent {
  const terminal = createInterface({ input: process.stdin, output: process.stdout, prompt: "Your move: " });
  const lines = terminal[Symbol.asyncIterator]();
  let hasOffered = false;
  return {
    async act(game, context) {
      const drawOffered = context?.drawOffered ?? false;
      console.log(hasOffered ? "You offer a draw. Now move." : `\n${game.toString()}`);
      if (drawOffered) console.log("Your opponent offers a draw: type draw to accept.");
      for (;;) {
        if (process.stdin.readableEnded) process.stdout.write(terminal.getPrompt());
        else terminal.prompt();
        const line = await lines.next();
        if (line.done) throw new Quit();
        const answer = readLine(line.value, game, !hasOffered, drawOffered);
        if (typeof answer !== "object") {
          hasOffered = answer === "offer_draw";
          return answer;
        }
        console.log(answer.say);
      }
    },
    close: () => terminal.close(),
  };
}

interface PlayFlags {
  variant: Variant;
  enPassant: EnPassantRule;
  color: ColorName;
  seed: Seed;
  fen?: string;
}

async function playAgainst(name: string, { variant, enPassant, color, seed, fen }: PlayFlags): Promise<void> {
  const game = Game.fromFen(fen, { variant, enPassant });
  const opponent = watched(await loadAgent(name, variant));
  const person = personAtTerminal();
  const narrator = new Narrator(game.play);
  const tell = (): void => narrator.catchUp(game.play).forEach((sentence) => console.log(sentence));
  console.log(
    `You are ${color}, against ${oneLine(name)}, with seed ${seed}. White's pieces are the capital letters.\n${HELP}`,
  );
  try {
    const agents = color === "white" ? [person, opponent] : [opponent, person];
    const [{ loser, reason, detail, stack }] = await playGames(
      [{ game, agents, seeds: { dice: seed, agents: [seed, seed] } }],
      tell,
    );
    tell();
    if (game.result()) console.log(`\n${game.toString()}`);
    const verdict = loser === NOBODY ? "A draw" : COLOR_NAMES[loser] === color ? "You lose" : "You win";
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
