import { open } from "node:fs/promises";
import { MetricsDigest } from "./metrics-digest.js";

/** Reads only what has been added to a metrics file since the last time. */
export class MetricsFollower {
  private digest = new MetricsDigest();
  private reading?: Promise<MetricsDigest>;

  /** With no path, there is no file now. */
  read(path?: string): Promise<MetricsDigest> {
    return (this.reading ??= this.catchUp(path).finally(() => (this.reading = undefined)));
  }

  private async catchUp(path?: string): Promise<MetricsDigest> {
    const file = path === undefined ? undefined : await open(path);
    try {
      const found = await file?.stat();
      // Resuming a run replaces the file.
      const identity = `${found?.ino} ${found?.birthtimeMs}`;
      if (identity !== this.digest.identity || (found?.size ?? 0) < this.digest.bytes)
        this.digest = new MetricsDigest(identity);
      for await (const chunk of file?.createReadStream({ start: this.digest.bytes, autoClose: false }) ?? [])
        this.digest.add(chunk as Uint8Array);
    } finally {
      await file?.close();
    }
    return this.digest;
  }
}
