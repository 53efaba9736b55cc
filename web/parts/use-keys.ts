import { useLayoutEffect } from "preact/hooks";

/** Keys for the whole page, but for those that a field or the board has a use for. */
export function useKeys(commands: Partial<Record<string, () => void>>): void {
  useLayoutEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      // A list keeps the focus after a choice, and needs only up and down for itself.
      const fields = `input:not([type=checkbox], [type=file]), textarea${/Up|Down/.test(event.key) ? ", select" : ""}`;
      const isTaken = event.defaultPrevented || (event.target as Element).closest(fields);
      const command = commands[event.key];
      if (!command || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      command();
    };
    document.addEventListener("keydown", listen);
    return () => document.removeEventListener("keydown", listen);
  });
}
