let isCommand = false;

/** For the command line, whose users know the library's options as flags. */
export function nameOptionsAsFlags(): void {
  isCommand = true;
}

/** An option in a message, as its reader would write it. */
export function optionName(name: string, value?: string | true): string {
  if (isCommand) return typeof value === "string" ? `--${name} ${value}` : `--${name}`;
  return value === undefined ? name : `${name}: ${JSON.stringify(value)}`;
}
