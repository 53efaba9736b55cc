import { mkdir, readdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError } from "../../core/errors.js";
import { takeLock } from "../../platform/lock.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { fileError } from "../../platform/text-files.js";
import type { SiteFiles } from "./page.js";
import { FRONT_PAGE } from "./site-files.js";

const OUR_MARK = '<meta name="generator" content="dicechess-env"';
const UNFINISHED = `<!doctype html>${OUR_MARK} /><title>Unfinished</title>This copy was not finished. Write it again.\n`;
const LOCK = ".lock";

/** Into a folder that is empty but for hidden files, such as `.git`, or over an earlier copy. Other files there stay. */
export async function writeStaticCopy(files: SiteFiles, folder: string): Promise<void> {
  // All is read first, since a run soon deletes a checkpoint.
  const contents = await Promise.all([...files].map(async ([name, read]) => [name, await read()] as const));
  const [missing] = contents.find(([, content]) => content === undefined) ?? [];
  if (missing) throw new InputError(`Cannot copy ${missing}: it is missing, or is not a plain file`);
  const front = join(folder, FRONT_PAGE);
  let release: (() => void) | undefined;
  try {
    await mkdir(folder, { recursive: true });
    release = takeLock(join(folder, LOCK), `writing ${folder}`);
    const isEmpty = (await readdir(folder)).every((name) => name.startsWith("."));
    const page = await readFile(front, "utf8").catch(() => "");
    if (!isEmpty && !(page.includes(OUR_MARK) && (page === UNFINISHED || page.includes('src="app.js"></script>\n'))))
      throw new InputError(`${folder} is not empty, and is not an earlier copy of the page: choose another folder`);
    // The real front page comes last, so that an interrupted copy says so, and can be written again.
    await writeWholeFile(front, UNFINISHED);
    for (const [name, content] of contents) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeWholeFile(join(folder, name), content as string | Uint8Array);
    }
  } catch (error) {
    throw fileError("write", folder, error);
  } finally {
    release?.();
  }
}
