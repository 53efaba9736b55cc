// What the page asks its worker. A missing `network` means judging by material.
import type { TurnAnalysis } from "../../agents/afterstates/analysis.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import type { GameLog } from "../../formats/played-game.js";

export interface JudgedMove {
  move: string;
  san: string;
  /** Its probability, before search and after. */
  before: number;
  after: number;
}

/** Values are for White. */
export interface Judgement {
  moves: JudgedMove[];
  best: string;
  value: { before: number; after: number };
}

/** A whole turn, in UCI and as people write it, with the mover's expected score. */
export interface ShownTurn {
  moves: string[];
  san: string;
  worth: number;
}

export type ReviewedTurn = TurnAnalysis & { playedSan: string; bestSan: string };

interface Asked {
  log: GameLog;
  /** The URL of its folder. */
  network?: string;
}

export interface Exchanges {
  /** The move to play at the end of the log. */
  act: [Asked & { baseline?: string; simulations?: number; nodes?: number; seed: string }, string];
  judge: [Asked & { step: number; simulations: number }, Judgement];
  /** The log's last turn, which begins after `step` steps. */
  review: [Asked & { step: number; depth: number }, ReviewedTurn];
  /** The best few ways to finish the turn at the end of the log, best first. */
  turns: [Asked & { depth: number }, ShownTurn[]];
  /** How the network's planes are made; or nothing, if it reads none. */
  planes: [Pick<Asked, "network">, PlaneOptions | null];
  /** White's value after each number of steps at which a move is due, or the game is over. */
  values: [Asked, [step: number, value: number][]];
}

export type Kind = keyof Exchanges;
export type Question<K extends Kind = Kind> = { [One in K]: { kind: One } & Exchanges[One][0] }[K];
export type Answer<K extends Kind = Kind> = Exchanges[K][1];
export type Reply<K extends Kind = Kind> =
  { answer: Answer<K>; error?: undefined } | { answer?: undefined; error: string };
