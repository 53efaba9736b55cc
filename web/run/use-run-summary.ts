import { useEffect, useState } from "preact/hooks";
import { RUN_SUMMARY_URL, type RunSummary, type Site } from "../site.js";

const POLL_MILLISECONDS = 2000;

/** The run as last heard of. `isLost` means that the last request for it failed. */
export function useRunSummary(run: Site["run"]): { summary?: RunSummary; isLost: boolean } {
  const [summary, setSummary] = useState<RunSummary>();
  const [isLost, setLost] = useState(false);
  useEffect(() => {
    const poll = async (): Promise<void> => {
      try {
        setSummary((await (await fetch(RUN_SUMMARY_URL, { cache: "no-store" })).json()) as RunSummary);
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
