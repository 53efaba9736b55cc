import { whyUnreachable } from "../parts/problem.js";
import type { Kind, Question, Reply } from "./questions.js";

interface Waiting {
  question: Question;
  /** Nothing, once the question is withdrawn. */
  hear?: (reply: Reply) => void;
}

/** The page's side of its worker, which it starts at the first question. */
export class Thinker {
  private worker: Worker | undefined;
  /** Why there is no worker, until the next retry. */
  private failure: string | undefined;
  /** The first is with the worker. */
  private readonly queue: Waiting[] = [];
  /** Questions that got an error, and are still wanted. */
  private readonly failed = new Set<Waiting>();

  /** `source` is the worker's code, where there is no file of it. */
  constructor(private readonly source?: string) {}

  /** Returns a function that withdraws the question, so that stepping quickly leaves no backlog. After an error, a retry may bring a second reply. */
  ask<K extends Kind>(question: Question<K>, hear: (reply: Reply<K>) => void): () => void {
    const waiting = { question, hear } as Waiting;
    this.enqueue(waiting);
    return () => {
      waiting.hear = undefined;
      this.failed.delete(waiting);
      if (this.queue.indexOf(waiting) > 0) this.queue.splice(this.queue.indexOf(waiting), 1);
    };
  }

  readonly retry = (): void => {
    const again = [...this.failed];
    this.failed.clear();
    this.failure = undefined;
    for (const waiting of again) this.enqueue(waiting);
  };

  private enqueue(waiting: Waiting): void {
    if (this.queue.push(waiting) === 1) this.send();
  }

  private send(): void {
    if (this.queue.length === 0) return;
    if (this.failure) this.settle({ error: this.failure });
    else this.post(this.queue[0].question);
  }

  private post(question: Question): void {
    try {
      (this.worker ??= this.start()).postMessage(question);
    } catch {
      this.fail();
    }
  }

  private settle(reply: Reply): void {
    const answered = this.queue.shift();
    if (answered?.hear && reply.error !== undefined) this.failed.add(answered);
    this.send();
    answered?.hear?.(reply);
  }

  /** A worker whose file could not be fetched gives no `cause`. */
  private fail(cause?: string): void {
    const isFile = location.protocol === "file:";
    this.worker?.terminate();
    this.worker = undefined;
    this.failure = `The agents' worker ${cause ? `stopped: ${cause}` : `did not start. ${isFile ? whyUnreachable() : "Its file, worker.js, could not be fetched from the server."}`}`;
    this.settle({ error: this.failure });
  }

  private start(): Worker {
    const worker = this.source
      ? new Worker(URL.createObjectURL(new Blob([this.source], { type: "text/javascript" })))
      : new Worker("worker.js", { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => this.settle(data);
    worker.onerror = ({ message }) => this.fail(message);
    return worker;
  }
}
