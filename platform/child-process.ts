import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { parseArgsStringToArgv } from "string-argv";
import { InputError, oneLine } from "../core/errors.js";
import { wholeNumber } from "../core/schema.js";
import { onExit } from "./on-exit.js";
import { fileError } from "./text-files.js";

/** Milliseconds, up to what a timer can hold. */
export const timeoutSchema = wholeNumber(1, 2 ** 31 - 1);

const MAX_UNREAD_CHARACTERS = 1_000_000;
const MAX_ERROR_OUTPUT = 8000;
const GRACE_MILLISECONDS = 200;
const HAS_PROCESS_GROUPS = process.platform !== "win32";

/** The program ended while an answer was due. */
export class ExitError extends Error {
  constructor(
    message: string,
    private readonly errorLine: string,
  ) {
    super(message);
  }

  /** For a program that never got going. In a game they are left out, so that like forfeits are counted together. */
  withErrorOutput(): string {
    return this.errorLine === "" ? this.message : `${this.message}, and said: ${this.errorLine}`;
  }
}

/** The line of a program's standard error that most likely names the cause. The frames of a stack are indented. */
function findCause(errorOutput: string): string {
  const lines = errorOutput.split(/[\r\n]/).filter((line) => /^\S/.test(line));
  return oneLine(lines.findLast((line) => /error|exception/i.test(line)) ?? lines.at(-1) ?? "").slice(0, 300);
}

/** A child process spoken to in lines. It never passes through a shell, and never outlives this process. */
export class Child {
  private unread = "";
  private errorOutput = "";
  private fault: Error | null = null;
  private wake: (() => void) | null = null;
  private readonly exited: Promise<unknown>;

  private constructor(private readonly child: ChildProcessByStdio<Writable, Readable, Readable>) {
    const stopWatching = onExit(() => this.kill());
    this.exited = new Promise((resolve) => child.once("exit", resolve)).then(() => {
      // What it started goes with it. That also closes the pipe, after any last words.
      this.kill();
      stopWatching();
    });
    child.on("close", (code, signal) =>
      this.fail(new ExitError(`The program exited (${signal ?? `status ${code}`})`, findCause(this.errorOutput))),
    );
    child.stderr.setEncoding("utf8").on("data", (chunk: string) => {
      process.stderr.write(chunk);
      this.errorOutput = (this.errorOutput + chunk).slice(-MAX_ERROR_OUTPUT);
    });
    // A write to a dead child fails; its exit is the better report.
    child.stdin.on("error", () => undefined);
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      this.unread += chunk;
      if (this.unread.length > MAX_UNREAD_CHARACTERS) {
        this.unread = "";
        this.fail(new Error("The program wrote over 1 MB that is no reply"));
        child.stdout.destroy();
      }
      this.wake?.();
    });
  }

  /** Splits `command` at spaces outside quotes. */
  static async start(command: string): Promise<Child> {
    const [program, ...args] = parseArgsStringToArgv(command);
    if (!program) throw new InputError("The agent's command is empty");
    const child = spawn(program, args, { stdio: "pipe", detached: HAS_PROCESS_GROUPS });
    await once(child, "spawn").catch((error: unknown) => Promise.reject(fileError("run", program, error)));
    return new Child(child);
  }

  /** Whether it has written a line that nobody asked for. */
  hasSpoken(): boolean {
    return this.unread.trim() !== "";
  }

  /** Sends a line, and passes each line that comes back to `read` until that gives an answer. */
  async ask<T>(line: string, milliseconds: number, read: (line: string) => T | undefined): Promise<T> {
    this.child.stdin.write(`${line}\n`);
    // If this thread was kept busy, the answer may be waiting in the pipe: let it be read first.
    let expiry: NodeJS.Immediate | undefined;
    const timer = setTimeout(
      () => (expiry = setImmediate(() => this.fail(new Error(`No answer came within ${milliseconds} ms`)))),
      milliseconds,
    );
    try {
      for (;;) {
        for (let end; (end = this.unread.indexOf("\n")) >= 0;) {
          const text = this.unread.slice(0, end).trim();
          this.unread = this.unread.slice(end + 1);
          const answer = text === "" ? undefined : read(text);
          if (answer !== undefined) return answer;
        }
        if (this.fault !== null) throw this.fault;
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
    } finally {
      clearTimeout(timer);
      clearImmediate(expiry);
    }
  }

  /** Closes its input, after any `farewell`, gives it a moment to leave, and then ends it. */
  async stop(farewell = ""): Promise<void> {
    this.child.stdin.end(farewell);
    const timer = setTimeout(() => this.kill(), GRACE_MILLISECONDS);
    await this.exited;
    clearTimeout(timer);
    this.child.stdout.destroy();
    // The child's last error output may still be on their way.
    if (this.child.stderr instanceof Socket) this.child.stderr.unref();
  }

  private fail(fault: Error): void {
    this.fault ??= fault;
    this.wake?.();
  }

  private kill(): void {
    try {
      if (HAS_PROCESS_GROUPS && this.child.pid) process.kill(-this.child.pid, "SIGKILL");
      else this.child.kill("SIGKILL");
    } catch {
      // The child is gone already.
    }
  }
}

/** Keeps one child across games, and replaces it after any fault, since it may be out of step. */
export class Supervisor {
  private child: Child | null = null;
  private isClosed = false;

  constructor(
    private readonly command: string,
    private readonly greet?: (child: Child) => Promise<void>,
    private readonly farewell?: string,
  ) {}

  async use<T>(talk: (child: Child) => Promise<T>): Promise<T> {
    try {
      const isNew = this.child === null;
      const child = (this.child ??= await Child.start(this.command));
      if (this.isClosed) throw new Error("The agent is closed");
      if (isNew) await this.greet?.(child);
      return await talk(child);
    } catch (error) {
      await this.dismiss();
      throw error;
    }
  }

  /** Starts the child early, so that a wrong command or option is an error. Its own faults wait for its first game. */
  async open(): Promise<void> {
    await this.use(() => Promise.resolve()).catch((error: unknown) => {
      if (error instanceof InputError) throw error;
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.dismiss();
  }

  private async dismiss(): Promise<void> {
    const { child } = this;
    this.child = null;
    await child?.stop(this.farewell);
  }
}
