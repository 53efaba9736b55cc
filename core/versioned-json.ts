// The one way to read and write a JSON file that begins with its `format` and `version`.
import type * as v from "valibot";
import { parseJson } from "./json.js";
import { check, checkFormat } from "./schema.js";

export interface JsonFormat<Schema extends v.GenericSchema> {
  /** A file may have any of these, and is written with the first. */
  formats: readonly string[];
  /** The newest, which is the one that is written. */
  version: number;
  /** For messages. */
  what: string;
  schema: Schema;
}

export function parseVersioned<Schema extends v.GenericSchema>(
  text: string,
  { formats, version, what, schema }: JsonFormat<Schema>,
): v.InferOutput<Schema> {
  const json = parseJson(text, what);
  checkFormat(
    json,
    formats.find((format) => format === Reflect.get(Object(json), "format")) ?? formats[0],
    version,
    what,
  );
  return check(schema, json, what);
}

export function stringifyVersioned(
  { formats: [format], version }: Pick<JsonFormat<never>, "formats" | "version">,
  content: object,
): string {
  return `${JSON.stringify({ format, version, ...content }, null, 2)}\n`;
}
