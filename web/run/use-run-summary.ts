import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import { whyUnreachable } from "../parts/problem.js";
import { RUNS_SUMMARY_URL, type RunsSummary, type Site } from "../site.js";

const POLL_MILLISECONDS = 2000;

async function fetchSummary(): Promise<string> {
  const response = await fetch(RUNS_SUMMARY_URL, { cache: "no-store" }).catch(() => {
    throw new Error(whyUnreachable());
  });
  if (response.ok) return response.text();
  // Our own server says in plain text what is wrong with a run.
  const isPlain = response.status === 500 && response.headers.get("content-type")?.startsWith("text/plain");
  throw new Error(isPlain ? await response.text() : `The server answered ${response.status} for ${RUNS_SUMMARY_URL}.`);
}

/** The runs as last heard of, and why the last request for them failed if it did. */
export function useRunSummary(run: Site["run"]): { summary?: RunsSummary; problem?: string; onRetry: () => void } {
  const [summary, setSummary] = useState<RunsSummary>();
  const [problem, setProblem] = useState<string>();
  const last = useRef("");
  const load = async (): Promise<void> => {
    try {
      const text = await fetchSummary();
      if (text !== last.current) setSummary(parseJson(text, RUNS_SUMMARY_URL) as RunsSummary);
      last.current = text;
      setProblem(undefined);
    } catch (error) {
      setProblem(messageOf(error));
    }
  };
  useEffect(() => {
    const poll = (): void => void load().then(() => run === "live" && setTimeout(poll, POLL_MILLISECONDS));
    if (run) poll();
  }, []);
  return { summary, problem, onRetry: () => void load() };
}
