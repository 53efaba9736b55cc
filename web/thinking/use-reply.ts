import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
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
