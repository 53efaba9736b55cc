// What a language model's agent has to tell about a game beside its moves.
import { COLOR_NAMES } from "../core/types.js";
import type { Agent } from "../env/game/agent.js";
import type { GameRecord, KeptReply, ModelUsage } from "../formats/record.js";

export interface GameReport {
  usage: ModelUsage;
  replies: KeptReply[];
}

/** The key of an agent's method that reports on one colour's part in its last game. */
export const REPORT = Symbol("report");

export interface ReportingAgent extends Agent {
  [REPORT]?(color: number): GameReport;
}

export function noUsage(): ModelUsage {
  return { replies: 0, invalidReplies: 0, promptTokens: 0, completionTokens: 0, reasoningTokens: 0 };
}

export function addUsage(total: ModelUsage, more: Partial<ModelUsage>): void {
  for (const key of Object.keys(total) as (keyof ModelUsage)[]) total[key] += more[key] ?? 0;
}

/** The keys that White's and Black's reports add to a record. */
export function gatherReports(agents: readonly ReportingAgent[]): Pick<GameRecord, "usage" | "replies"> {
  const reports = agents.map((agent, color) => agent[REPORT]?.(color));
  const usage = reports.flatMap((report, color) => (report ? [[COLOR_NAMES[color], report.usage] as const] : []));
  const replies = reports.flatMap((report) => report?.replies ?? []).sort((a, b) => a.step - b.step);
  return { ...(usage.length > 0 && { usage: Object.fromEntries(usage) }), ...(replies.length > 0 && { replies }) };
}
