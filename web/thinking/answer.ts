// Runs in the worker.
import { evaluateMaterial } from "../../agents/search/mcts.js";
import { type Evaluator, loadAgent, searchGames } from "../../arena/index.js";
import { messageOf } from "../../core/errors.js";
import { type Agent, type Game, policyToMoves } from "../../env/index.js";
import { gameAfter } from "../../formats/played-game.js";
import type { NetAgentOptions } from "../../learn/network/agents/net-agent.js";
import { isMoveDue } from "../game/steps.js";
import type { Answer, Question, Reply } from "./questions.js";
import { listTurns, reviewTurn } from "./whole-turns.js";

export interface OpenNetwork {
  evaluator: Evaluator;
  agentWith: (options: NetAgentOptions) => Agent;
  /** With a value alone, its search is depth 2 in Dice Chess, and alpha-beta in standard chess. */
  isValueOnly: boolean;
  planes: Answer<"planes">;
}

function forWhite(game: Game, value: number): number {
  return game.player() === 0 ? value : -value;
}

async function judge(game: Game, evaluator: Evaluator, simulations: number): Promise<Answer<"judge">> {
  const actions = game.legalActions();
  const [{ value, logits = actions.map(() => 0) }] = await evaluator([game]);
  const ranked = policyToMoves(logits, game, { logits: true });
  const searched = simulations > 0 ? (await searchGames([game], { evaluator, simulations, noise: 0 }))[0] : undefined;
  return {
    moves: ranked.map(({ move, action, probability }) => ({
      move,
      san: game.actionToSan(action),
      before: probability,
      after: searched?.policy[actions.indexOf(action)] ?? probability,
    })),
    best: game.actionToString(searched?.action ?? ranked[0].action),
    value: { before: forWhite(game, value), after: forWhite(game, searched?.value ?? value) },
  };
}

async function valuesOf({ log }: Question<"values">, evaluator: Evaluator): Promise<Answer<"values">> {
  const due: [number, Game][] = [];
  let step = 0;
  const note = (game: Game): void => {
    if (isMoveDue(game)) due.push([step, game.clone()]);
    step++;
  };
  const last = gameAfter(log, log.steps.length, note);
  note(last);
  const judged = await evaluator(due.map(([, game]) => game));
  const values: Answer<"values"> = due.map(([at, game], nth) => [at, forWhite(game, judged[nth].value)]);
  const result = last.result();
  return result ? [...values, [log.steps.length, result.rewards[0]]] : values;
}

async function answer(question: Question, network?: OpenNetwork): Promise<Answer> {
  if (question.kind === "review" || question.kind === "turns") {
    if (!network) throw new Error("Whole turns are judged by a network");
    const agent = network.agentWith({});
    return question.kind === "review" ? reviewTurn(question, agent) : listTurns(question, agent);
  }
  if (question.kind === "planes") return network?.planes ?? null;
  const evaluator = network?.evaluator ?? evaluateMaterial;
  if (question.kind === "values") return valuesOf(question, evaluator);
  if (question.kind === "judge") return judge(gameAfter(question.log, question.step), evaluator, question.simulations);
  const game = gameAfter(question.log);
  if (network?.isValueOnly) {
    const budget = game.variant === "dice" ? { depth: question.simulations ? 2 : 1 } : { nodes: question.nodes };
    return game.actionToString((await network.agentWith(budget).act(game)) as number);
  }
  if (question.baseline === undefined) return (await judge(game, evaluator, question.simulations ?? 0)).best;
  const agent = await loadAgent(question.baseline);
  await agent.reset?.(question.seed);
  return game.actionToString((await agent.act(game)) as number);
}

/** The page asks one question at a time. */
export function answerQuestions(openNetwork?: (url: string) => Promise<OpenNetwork>): void {
  const reply = async (question: Question): Promise<Reply> => {
    try {
      const network = question.network === undefined ? undefined : await openNetwork?.(question.network);
      return { answer: await answer(question, network) };
    } catch (error) {
      return { error: messageOf(error) };
    }
  };
  self.onmessage = async ({ data }: MessageEvent<Question>) => self.postMessage(await reply(data));
}
