// The options that the engine declares. All are whole numbers.

const OPTIONS = {
  "Move Overhead": { default: 30, min: 0, max: 5000 },
  MultiPV: { default: 1, min: 1, max: 256 },
  // Bot bridges set these two for any engine, and give up on one that lacks them or allows less.
  Threads: { default: 1, min: 1, max: 1024, remark: "this engine searches on one thread" },
  Hash: { default: 1, min: 1, max: 1 << 25, remark: "this engine has no hash runner" },
};

type Name = keyof typeof OPTIONS;
const NAMES = Object.keys(OPTIONS) as Name[];

export class EngineOptions {
  private readonly values = new Map<Name, number>();

  static declarations(): string[] {
    return NAMES.map((name) => {
      const { default: usual, min, max } = OPTIONS[name];
      return `option name ${name} type spin default ${usual} min ${min} max ${max}`;
    });
  }

  get(name: Name): number {
    return this.values.get(name) ?? OPTIONS[name].default;
  }

  /** Takes the words after `setoption`, and returns anything that the GUI should be told. */
  set(words: string[]): string | undefined {
    const text = words.slice(0, -1).join(" ").toLowerCase();
    const value = Number.parseInt(words.at(-1) ?? "");
    const name = NAMES.find((known) => text === `name ${known.toLowerCase()} value`);
    if (name === undefined || Number.isNaN(value)) return undefined;
    const option = OPTIONS[name];
    this.values.set(name, Math.max(option.min, Math.min(option.max, value)));
    return "remark" in option ? `${name} has no effect: ${option.remark}` : undefined;
  }
}
