/** Four fields and perhaps the two clocks, and then an operation: a name that is no roll of the dice, and its operands or a semicolon. */
const WITH_OPERATIONS =
  /^((?:[^\s;#[|,]+\s+){4})(\d+\s+\d+\s+)?(?![pnbrqkPNBRQK]+\s*(?:[;#]|$))([A-Za-z]\w+(?:\s+[^\s#]|\s*;).*)$/s;

/** A tab may also stand between the fields, and then begins no label. */
function withoutLabel(text: string): string {
  return text.replace(/^\S+\t/.test(text) ? /[;#[|,].*/s : /[;#[|,\t].*/s, "");
}

/** The operands of each operation of an EPD line, by its name. Quoted operands are left out, but for that of `id`. */
export function operationsOfLine(line: string): Map<string, string[]> {
  const operations = WITH_OPERATIONS.exec(line.trim())?.[3] ?? "";
  const found = new Map<string, string[]>();
  const unquoted = operations.replace(/"(?:[^"\\]|\\.)*"/g, "").replace(/\s#.*/s, "");
  for (const operation of unquoted.split(";")) {
    const [name, ...operands] = operation.split(/[\s,]+/).filter(Boolean) as [string?, ...string[]];
    if (name !== undefined) found.set(name, operands);
  }
  const id = /(?:^|;)\s*id\s+"([^"]*)"/.exec(operations)?.[1];
  return id === undefined ? found : found.set("id", [id]);
}

/** The FEN in a line of a FEN list or an EPD file, whose operations `hmvc` and `fmvn` are the clocks. */
export function fenOfLine(line: string): string {
  const text = line.trim();
  const match: (string | undefined)[] | null = WITH_OPERATIONS.exec(text);
  if (!match) return withoutLabel(text);
  const [, fields, clocks] = match;
  if (clocks) return `${fields}${clocks}`;
  const operations = operationsOfLine(text);
  return `${fields}${operations.get("hmvc")?.at(0) ?? 0} ${operations.get("fmvn")?.at(0) ?? 1}`;
}

/** Whether a FEN has the seventh field of Dice Chess, or the dice straight after its fourth. */
export function hasDiceField(fen: string): boolean {
  return /^(\S+\s+){4}(\d+\s+\d+\s+)?([pnbrqk]+|-)$/i.test(fen.trim());
}
