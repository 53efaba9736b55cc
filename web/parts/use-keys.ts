import { useLayoutEffect } from "preact/hooks";

/** Keys for the whole page, but for those that a field or the board has a use for. */
export function useKeys(commands: Partial<Record<string, () => void>>): void {
  useLayoutEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      const isTaken =
        event.defaultPrevented || (event.target as Element).closest("input:not([type=checkbox]), textarea, select");
      const command = commands[event.key];
      if (!command || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      command();
    };
    document.addEventListener("keydown", listen);
    return () => document.removeEventListener("keydown", listen);
  });
}
