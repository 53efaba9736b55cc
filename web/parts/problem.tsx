import type { VNode } from "preact";

/** Why a request for one of the page's own files got no answer at all. */
export function whyUnreachable(): string {
  return location.protocol === "file:"
    ? "A static copy must be opened through a web server, not as a file."
    : "The server does not answer. Is it still running?";
}

export function Problem({ text, onRetry }: { text: string; onRetry: () => void }): VNode {
  return (
    <p class="problem" role="alert">
      {text}{" "}
      <button class="retry" onClick={onRetry}>
        Try again
      </button>
    </p>
  );
}
