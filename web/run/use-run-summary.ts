import { useEffect, useState } from "preact/hooks";
import { RUNS_SUMMARY_URL, type RunsSummary, type Site } from "../site.js";

const POLL_MILLISECONDS = 2000;

/** The runs as last heard of. `isLost` means that the last request for them failed. */
export function useRunSummary(run: Site["run"]): { summary?: RunsSummary; isLost: boolean } {
  const [summary, setSummary] = useState<RunsSummary>();
  const [isLost, setLost] = useState(false);
  useEffect(() => {
    let last = "";
    const poll = async (): Promise<void> => {
      try {
        const text = await (await fetch(RUNS_SUMMARY_URL, { cache: "no-store" })).text();
        if (text !== last) setSummary(JSON.parse((last = text)) as RunsSummary);
        setLost(false);
      } catch {
        setLost(true);
      }
      if (run === "live") setTimeout(() => void poll(), POLL_MILLISECONDS);
    };
    if (run) void poll();
  }, []);
  return { summary, isLost };
}
