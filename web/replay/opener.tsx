import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../core/errors.js";
import type { Variant } from "../../core/types.js";
import { decodeFile, readText } from "../game/read-text.js";
import { Choice, VARIANT_OPTIONS } from "../parts/choice.js";
import type { ShownGame } from "../site.js";

const PROBLEMS_SHOWN = 5;

/** Takes pasted text or a file. What fails to open leaves the page's games as they were. */
export function Opener({ isOpen, onOpen }: { isOpen: boolean; onOpen: (games: ShownGame[]) => void }): VNode {
  const [text, setText] = useState("");
  const [variant, setVariant] = useState<Variant>("dice");
  const [notes, setNotes] = useState<string[]>([]);
  const open = async (source: string | Promise<string>): Promise<void> => {
    setNotes(["Reading…"]);
    try {
      const { games, problems } = await readText(await source, variant);
      const lines = problems.slice(0, PROBLEMS_SHOWN).map(({ line, error }) => `Line ${line}: ${error}`);
      if (problems.length > lines.length) lines.push(`${problems.length - lines.length} more could not be read.`);
      setNotes(games.length + problems.length > 0 ? lines : ["There is no game in it."]);
      if (games.length > 0) onOpen(games);
    } catch (error) {
      setNotes([messageOf(error)]);
    }
  };
  const openFile = (field: HTMLInputElement): void => {
    const file = field.files?.[0];
    if (file) void open(decodeFile(file));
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
