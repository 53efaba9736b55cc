import type { Kind, Question, Reply } from "./questions.js";

interface Waiting {
  question: Question;
  hear: (reply: Reply) => void;
}

const NO_WORKER = "The agents' worker did not start. A static copy must be opened through a web server, not as a file.";

/** The page's side of its worker, which it starts at the first question. */
export class Thinker {
  private worker: Worker | undefined;
  private hasFailed = false;
  /** The first is with the worker. */
  private readonly queue: Waiting[] = [];

  /** `source` is the worker's code, where there is no file of it. */
  constructor(private readonly source?: string) {}

  /** Returns a function that withdraws the question, so that stepping quickly leaves no backlog. */
  ask<K extends Kind>(question: Question<K>, hear: (reply: Reply<K>) => void): () => void {
    const waiting = { question, hear } as Waiting;
    if (this.queue.push(waiting) === 1) this.send();
    return () => {
      waiting.hear = () => undefined;
      if (this.queue.indexOf(waiting) > 0) this.queue.splice(this.queue.indexOf(waiting), 1);
    };
  }

  private send(): void {
    if (this.queue.length === 0) return;
    try {
      if (!this.hasFailed) (this.worker ??= this.start()).postMessage(this.queue[0].question);
    } catch {
      this.hasFailed = true;
    }
    if (this.hasFailed) this.settle({ error: NO_WORKER });
  }

  private settle(reply: Reply): void {
    const answered = this.queue.shift();
    this.send();
    answered?.hear(reply);
  }

  private start(): Worker {
    const worker = this.source
      ? new Worker(URL.createObjectURL(new Blob([this.source], { type: "text/javascript" })))
      : new Worker("worker.js", { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => this.settle(data);
    worker.onerror = () => {
      this.hasFailed = true;
      this.settle({ error: NO_WORKER });
    };
    return worker;
  }
}
