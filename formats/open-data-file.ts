import { InputError } from "../core/errors.js";
import { check, pathSchema } from "../core/schema.js";
import { openText, type TextStream } from "../platform/text-files.js";
import { type DataKind, detectKind } from "./file-kind.js";

/** Throws one line if the file is of none of the kinds `wanted`, which are called `what`. */
export async function openDataFile(
  path: string,
  wanted: DataKind[],
  what: string,
): Promise<{ kind: DataKind; stream: TextStream }> {
  const stream = await openText(check(pathSchema, path, "path"));
  const kind = detectKind(stream.head, wanted);
  if (typeof kind === "string") return { kind, stream };
  stream.close();
  throw new InputError(`${stream.name} should hold ${what}, and seems to be ${kind.seems}`);
}
