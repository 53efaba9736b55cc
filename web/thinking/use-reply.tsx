import { createContext, type VNode } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { Problem } from "../parts/problem.js";
import type { Kind, Question, Reply } from "./questions.js";
import { Thinker } from "./thinker.js";

export const ThinkerContext = createContext(new Thinker());

/** The worker's reply to a question. Until it comes, `stale` is the reply to an earlier one. */
export function useReply<K extends Kind>(question: Question<K> | undefined): { reply?: Reply<K>; stale?: Reply<K> } {
  const thinker = useContext(ThinkerContext);
  const key = JSON.stringify(question);
  const [last, setLast] = useState<{ key: string; reply: Reply<K> }>();
  useEffect(() => question && thinker.ask(question, (reply) => setLast({ key, reply })), [key]);
  return question && last?.key === key ? { reply: last.reply } : { stale: last?.reply };
}

/** A reply's error, with a button that asks every failed question again. */
export function FailedReply({ error }: { error?: string }): VNode | null {
  const { retry } = useContext(ThinkerContext);
  return error === undefined ? null : <Problem text={error} onRetry={retry} />;
}
