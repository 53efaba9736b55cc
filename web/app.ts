/// <reference lib="dom" />
// Runs in the page. Names from records are only ever set as text.
import { SIDE_NAMES } from "../encoders/board-text.js";
import { CHANNEL_NAMES, planePath } from "../encoders/planes-svg.js";
import { PlaneWriter } from "../encoders/planes.js";
import type { Game } from "../env/game/game.js";
import { type GameRecord, replayRecord } from "../formats/record.js";

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const records = JSON.parse(byId("games").textContent) as GameRecord[];
const picker = byId("picker") as HTMLSelectElement;
const writer = PlaneWriter.of({ layout: "default", history: 1, dicePlanes: false }, "uint8");

let game: Game;
let actions: number[] = [];
let buttons: HTMLElement[] = [];

function add(parent: HTMLElement, tag: string, text: string, className = ""): HTMLElement {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function drawPlanes(): void {
  const { position, repeats } = game.play.state;
  const cells = new Uint8Array(writer.size);
  writer.write(cells, 0, position, repeats > 0, null, position.turn);
  byId("observer").textContent = `Planes, as ${SIDE_NAMES[position.turn]} sees them`;
  byId("planes").innerHTML = CHANNEL_NAMES.map(
    (name, channel) =>
      `<figure><svg viewBox="0 0 80 80">${planePath(cells, channel)}</svg><figcaption>${channel} ${name}</figcaption></figure>`,
  ).join("");
}

function goTo(wanted: number): void {
  const { play } = game;
  const step = Math.max(0, Math.min(actions.length, wanted));
  buttons[play.actions.length - 1]?.removeAttribute("aria-current");
  while (play.actions.length > step) play.undo();
  while (play.actions.length < step) play.advance(actions[play.actions.length]);
  buttons[step - 1]?.setAttribute("aria-current", "step");
  byId("moves").scrollTop = (buttons[step - 1]?.offsetTop ?? 0) - byId("moves").clientHeight / 2;
  byId("board").innerHTML = game.toSvg();
  byId("fen").textContent = game.fen();
  for (const id of ["first", "back"]) byId(id).toggleAttribute("disabled", step === 0);
  for (const id of ["forward", "last"]) byId(id).toggleAttribute("disabled", step === actions.length);
  drawPlanes();
}

/** A row for each turn in Dice Chess, and for each full move in standard chess. */
function listMoves({ steps }: GameRecord): void {
  let row: HTMLElement | undefined;
  buttons = [];
  byId("moves").replaceChildren();
  game.play.replay((before) => {
    const { turn, fullmove } = before.position;
    if (!row || (before.isDice ? before.awaitsRoll() : turn === 0)) {
      row = add(byId("moves"), "div", "", turn === 1 ? "black" : "");
      add(row, "span", `${fullmove}${turn === 0 ? "." : "…"}`);
    }
    const step = buttons.push(add(row, "button", steps[buttons.length], before.awaitsRoll() ? "roll" : ""));
    buttons[step - 1].addEventListener("click", () => goTo(step));
  });
}

function openGame(index: number): void {
  if (index < 0 || index >= records.length) return;
  const record = records[index];
  picker.selectedIndex = index;
  game = replayRecord(record);
  actions = [...game.play.actions];
  byId("players").textContent = `${record.white} (White) against ${record.black} (Black)`;
  const variant = record.variant === "dice" ? "Dice Chess" : "Standard chess";
  byId("result").textContent =
    `${variant} · ${record.result} by ${record.reason}${record.detail ? `: ${record.detail}` : ""}`;
  listMoves(record);
  goTo(0);
}

const COMMANDS: [key: string, button: string | null, run: () => void][] = [
  ["Home", "first", () => goTo(0)],
  ["ArrowLeft", "back", () => goTo(game.play.actions.length - 1)],
  ["ArrowRight", "forward", () => goTo(game.play.actions.length + 1)],
  ["End", "last", () => goTo(Infinity)],
  ["ArrowUp", null, () => openGame(picker.selectedIndex - 1)],
  ["ArrowDown", null, () => openGame(picker.selectedIndex + 1)],
];

for (const [, button, run] of COMMANDS) if (button) byId(button).addEventListener("click", run);
document.addEventListener("keydown", (event) => {
  const command = COMMANDS.find(([key]) => key === event.key);
  if (!command || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  command[2]();
});
records.forEach(({ white, black, result }, index) =>
  add(picker, "option", `Game ${index + 1}: ${white} – ${black}, ${result}`),
);
picker.addEventListener("change", () => openGame(picker.selectedIndex));
openGame(0);
