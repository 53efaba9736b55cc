import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../core/errors.js";
import type { Variant } from "../../core/types.js";
import { decodeFile, readText } from "../game/read-text.js";
import { Choice, VARIANT_OPTIONS } from "../parts/choice.js";
import type { GameList } from "../site.js";

const PROBLEMS_SHOWN = 5;

export function firstFew(problems: string[]): string[] {
  const more = problems.length - PROBLEMS_SHOWN;
  return more > 0 ? [...problems.slice(0, PROBLEMS_SHOWN), `${more} more could not be read.`] : problems;
}

/** Takes pasted text or a file. What fails to open leaves the page's games as they were. */
export function Opener({ isOpen, onOpen }: { isOpen: boolean; onOpen: (name: string, list: GameList) => void }): VNode {
  const [text, setText] = useState("");
  const [variant, setVariant] = useState<Variant>("dice");
  const [notes, setNotes] = useState<string[]>([]);
  const open = async (source: string | Promise<string>, file?: string): Promise<void> => {
    const say = (lines: string[]): void =>
      setNotes(lines.map((line) => (file === undefined ? line : `${file}: ${line}`)));
    say(["Reading…"]);
    try {
      const list = await readText(await source, variant);
      if (list.games.length > 0) onOpen(file ?? "The pasted text", list);
      say(list.games.length > 0 ? [] : list.leftOut.length > 0 ? firstFew(list.leftOut) : ["There is no game in it."]);
    } catch (error) {
      say([messageOf(error)]);
    }
  };
  const openFile = (field: HTMLInputElement): void => {
    const file = field.files?.[0];
    if (file) void open(decodeFile(file), file.name);
    // So that choosing the same file again reads it again.
    field.value = "";
  };
  return (
    <details id="opener" open={isOpen}>
      <summary>Open a FEN, PGN or records</summary>
      <textarea
        id="pasted"
        rows={4}
        aria-label="FEN, PGN or records"
        placeholder="Paste it here"
        spellcheck={false}
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
      />
      <div class="fields">
        <Choice
          id="fen-variant"
          label="A FEN without dice is"
          options={VARIANT_OPTIONS}
          value={variant}
          onChange={setVariant}
        />
        <button id="open" class="main" onClick={() => void open(text)}>
          Open
        </button>
      </div>
      <div class="field">
        <label for="file">Or choose a file</label>
        <input id="file" type="file" onChange={({ currentTarget }) => openFile(currentTarget)} />
      </div>
      <div id="open-problems" role="alert">
        {notes.map((note) => (
          <p class="problem">{note}</p>
        ))}
      </div>
    </details>
  );
}
