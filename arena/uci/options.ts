// The options that the engine declares.

const OPTIONS = {
  "Move Overhead": { default: 30, min: 0, max: 5000 },
  MultiPV: { default: 1, min: 1, max: 256 },
  Hash: { default: 16, min: 1, max: 1 << 25 },
};

/** Bot bridges set these for any engine, and give up on one that lacks them or allows less. Each has its type, and why it has no effect. */
const IGNORED = {
  Threads: ["spin default 1 min 1 max 1024", "this engine searches on one thread"],
  SyzygyPath: ["string default <empty>", "this engine reads no tablebases"],
  UCI_ShowWDL: ["check default false", "this engine gives a score alone"],
};

type Name = keyof typeof OPTIONS;
const NAMES = Object.keys(OPTIONS) as Name[];

export class EngineOptions {
  private readonly values = new Map<Name, number>();

  static declarations(): string[] {
    const spins = Object.entries(OPTIONS).map(([name, { default: usual, min, max }]) => [
      name,
      `spin default ${usual} min ${min} max ${max}`,
    ]);
    const others = Object.entries(IGNORED).map(([name, [type]]) => [name, type]);
    return [...spins, ...others].map(([name, type]) => `option name ${name} type ${type}`);
  }

  get(name: Name): number {
    return this.values.get(name) ?? OPTIONS[name].default;
  }

  /** Takes the words after `setoption`, and returns anything that the GUI should be told. */
  set(words: string[]): string | undefined {
    const text = `${words.join(" ").toLowerCase()} `;
    const isSet = (name: string): boolean => text.startsWith(`name ${name.toLowerCase()} value `);
    const name = NAMES.find(isSet);
    const value = Number.parseInt(words.at(-1) ?? "");
    if (name !== undefined && !Number.isNaN(value))
      this.values.set(name, Math.max(OPTIONS[name].min, Math.min(OPTIONS[name].max, value)));
    const ignored = Object.entries(IGNORED).find(([known]) => isSet(known));
    return ignored && `${ignored[0]} has no effect: ${ignored[1][1]}`;
  }
}
