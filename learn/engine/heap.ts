import { KERNEL_BYTES, type Kernels } from "./kernels.generated.js";

/** In place of an address that is left out. Nothing lies there. */
export const NONE = 0;

/** Two cache lines, which processors fetch together. Everything starts on one, so threads never share one. */
const LINE = 32;
const PAGE = 16_384;

/** What the product kernel asks for. */
const PANEL_FLOATS = 8192;

/** WebAssembly's 4 GB, less a page. */
export const MAX_FLOATS = 65_535 * PAGE;

export function wholeLines(floats: number): number {
  return LINE * Math.ceil(floats / LINE);
}

/** With a line to spare, since kernels read a little past the end of a row. */
function pagesFor(floats: number): number {
  return Math.ceil((floats + LINE) / PAGE);
}

export const ADDRESS_SPACE_ADVICE =
  "Node reserves 10 GB of addresses for each WebAssembly memory, so under ulimit -v, set NODE_OPTIONS=--disable-wasm-trap-handler";

const compiled: Partial<Record<keyof typeof KERNEL_BYTES, WebAssembly.Module>> = {};

/** One thread's view of a WebAssembly memory, and the kernels that work in it. An address counts floats. */
export class Heap {
  readonly kernels: Kernels;
  /** `claim` replaces these three, so they must not be kept across anything that allocates. */
  floats!: Float32Array;
  words!: Int32Array;
  bytes!: Uint8Array;

  constructor(readonly memory: WebAssembly.Memory) {
    const kind = Object.prototype.toString.call(memory.buffer) === "[object SharedArrayBuffer]" ? "shared" : "own";
    compiled[kind] ??= new WebAssembly.Module(Uint8Array.from(atob(KERNEL_BYTES[kind]), (byte) => byte.charCodeAt(0)));
    this.kernels = new WebAssembly.Instance(compiled[kind], { env: { memory } }).exports as unknown as Kernels;
    this.kernels.usePanel(this.claim(PANEL_FLOATS));
  }

  /** A new heap of zeros. The system lends their pages only as they are used. */
  static open(floats: number, shared: boolean): Heap {
    try {
      return new Heap(
        new WebAssembly.Memory({ initial: pagesFor(floats), maximum: shared ? 65_536 : undefined, shared }),
      );
    } catch (cause) {
      throw cause instanceof RangeError ? new Error(`${cause.message}. ${ADDRESS_SPACE_ADVICE}`, { cause }) : cause;
    }
  }

  /** New room at the memory's end, which no other thread gets. */
  claim(floats: number): number {
    try {
      return PAGE * this.memory.grow(pagesFor(floats));
    } catch (cause) {
      throw new Error("The network needs more memory than it can have, which is 4 GB at most", { cause });
    } finally {
      this.look();
    }
  }

  private look(): void {
    const { buffer } = this.memory;
    this.floats = new Float32Array(buffer);
    this.words = new Int32Array(buffer);
    this.bytes = new Uint8Array(buffer);
  }
}
