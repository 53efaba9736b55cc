import { InputError } from "../../core/errors.js";

/** Keeps the calls of an environment that awaits its opponent in order: one at a time, and a reset after a failure. */
export class CallGuard {
  private isBusy = false;
  private isSound = false;

  checkIdle(use: string): void {
    if (this.isBusy) throw new InputError(`Await the last reset() or step() before using ${use}`);
  }

  checkReady(use: string): void {
    this.checkIdle(use);
    if (!this.isSound) throw new InputError(`Call reset() before using ${use}`);
  }

  async run(work: () => Promise<void>): Promise<void> {
    this.isBusy = true;
    this.isSound = false;
    try {
      await work();
      this.isSound = true;
    } finally {
      this.isBusy = false;
    }
  }
}
