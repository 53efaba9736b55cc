/** Four fields and perhaps the two clocks, and then an operation: a name that is no roll of the dice, and its operands or a semicolon. */
const WITH_OPERATIONS =
  /^((?:[^\s;#[|,]+\s+){4})(\d+\s+\d+\s+)?(?![pnbrqkPNBRQK]+\s*(?:[;#]|$))([A-Za-z]\w+(?:\s+[^\s#]|\s*;).*)$/s;

/** A tab may also stand between the fields, and then begins no label. */
function withoutLabel(text: string): string {
  return text.replace(/^\S+\t/.test(text) ? /[;#[|,].*/s : /[;#[|,\t].*/s, "");
}

/** The FEN in a line of a FEN list or an EPD file, whose operations `hmvc` and `fmvn` are the clocks. */
export function fenOfLine(line: string): string {
  const text = line.trim();
  const match: (string | undefined)[] | null = WITH_OPERATIONS.exec(text);
  if (!match) return withoutLabel(text);
  const [, fields, clocks, operations = ""] = match;
  if (clocks) return `${fields}${clocks}`;
  const unquoted = operations.replace(/"(?:[^"\\]|\\.)*"/g, "").replace(/\s#.*/s, "");
  const operand = (name: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${name}\\s+([^\\s;]+)`).exec(unquoted)?.[1];
  return `${fields}${operand("hmvc") ?? 0} ${operand("fmvn") ?? 1}`;
}
