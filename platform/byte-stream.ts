import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

/** The path that stands for standard input. */
export const STANDARD_INPUT = "-";

/** Enough to tell a file's kind, past any comments at its top. */
const HEAD_BYTES = 65_536;

/** Other kinds of compression, by a file's first bytes. The second form of zstd is what its parallel compressor writes. */
const UNPACKERS: [RegExp, string, string][] = [
  [/^(28b52ffd|5.2a4d18)/, "zstd", "zstd -dc"],
  [/^425a683.(314159|177245)/, "bzip2", "bzip2 -dc"],
  [/^fd377a585a00/, "xz", "xz -dc"],
  [/^504b0304/, "zip", "unzip -p"],
  [/^377abcaf271c/, "7-Zip", "7z x -so"],
];

export interface ByteStream {
  head: Buffer;
  /** All the bytes, the head among them. Read them, or call `close`. */
  chunks: AsyncGenerator<Buffer>;
  close: () => void;
}

async function withHead(stream: Readable, close: () => void): Promise<ByteStream> {
  const rest = stream[Symbol.asyncIterator]() as AsyncIterableIterator<Buffer>;
  const first: Buffer[] = [];
  let failure: { error: unknown } | undefined;
  try {
    for (let bytes = 0, next; bytes < HEAD_BYTES && !(next = await rest.next()).done; bytes += next.value.length)
      first.push(next.value);
  } catch (error) {
    // What came before the fault is still good.
    if (first.length === 0) throw error;
    failure = { error };
  }
  const head = Buffer.concat(first);
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield head;
      if (failure) throw failure.error;
      yield* rest;
    } finally {
      close();
    }
  }
  return { head, chunks: chunks(), close };
}

/** Streams a file or standard input, and unpacks it if it is gzipped. */
export async function openBytes(path: string): Promise<ByteStream> {
  const file = path === STANDARD_INPUT ? process.stdin : createReadStream(path);
  const raw = await withHead(file, () => file.destroy());
  const magic = raw.head.toString("hex", 0, 8);
  const [, packer, command] = UNPACKERS.find(([pattern]) => pattern.test(magic)) ?? [];
  if (command) {
    raw.close();
    const quoted = /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
    throw new Error(
      `it is packed by ${packer}. Pipe it in, and give - as the file: ${command} ${quoted} | dicechess-env …`,
    );
  }
  if (!magic.startsWith("1f8b")) return raw;
  // A fault reaches the reader through the last stream.
  const unpacked = pipeline(Readable.from(raw.chunks), createGunzip({ chunkSize: HEAD_BYTES }), () => undefined);
  return withHead(unpacked, () => [unpacked, file].forEach((stream) => stream.destroy()));
}
