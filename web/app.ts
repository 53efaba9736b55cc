/// <reference lib="dom" />
// Runs in the page. Names from records are only ever set as text.
import { ACTION_COUNT } from "../encoders/actions.js";
import { SIDE_NAMES } from "../encoders/board-text.js";
import { CHANNEL_NAMES, planePath } from "../encoders/planes-svg.js";
import { Game, type Observation } from "../env/index.js";
import type { ShownGame } from "../formats/played-game.js";

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const records = JSON.parse(byId("games").textContent) as ShownGame[];
const picker = byId("picker") as HTMLSelectElement;

let game: Game;
let steps: string[] = [];
/** How many of the steps `game` has taken. */
let shown = 0;
let buttons: HTMLElement[] = [];

function add(parent: HTMLElement, tag: string, text: string, className = ""): HTMLElement {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

// A new observation's ndarray compiles code, which the page's security policy forbids, so this one is refilled.
const cells = new Uint8Array(64 * CHANNEL_NAMES.length);
const seen = { observation: { data: cells }, actionMask: new Uint8Array(ACTION_COUNT), dice: new Uint8Array(6) };

function drawPlanes(): void {
  game.observe({}, seen as Observation);
  byId("observer").textContent = `Planes, as ${SIDE_NAMES[game.player()]} sees them`;
  byId("planes").innerHTML = CHANNEL_NAMES.map(
    (name, channel) =>
      `<figure><svg viewBox="0 0 80 80">${planePath(cells, channel)}</svg><figcaption>${channel} ${name}</figcaption></figure>`,
  ).join("");
}

function takeStep(): void {
  game.playOn();
  game.apply(game.stringToAction(steps[shown]));
}

function goTo(wanted: number): void {
  const step = Math.max(0, Math.min(steps.length, wanted));
  buttons[shown - 1]?.removeAttribute("aria-current");
  for (; shown > step; shown--) game.undo();
  for (; shown < step; shown++) takeStep();
  buttons[step - 1]?.setAttribute("aria-current", "step");
  byId("moves").scrollTop = (buttons[step - 1]?.offsetTop ?? 0) - byId("moves").clientHeight / 2;
  byId("board").innerHTML = game.toSvg();
  byId("fen").textContent = game.fen();
  for (const id of ["first", "back"]) byId(id).toggleAttribute("disabled", step === 0);
  for (const id of ["forward", "last"]) byId(id).toggleAttribute("disabled", step === steps.length);
  drawPlanes();
}

/** A row for each turn in Dice Chess, and for each full move in standard chess. */
function listMoves(): void {
  let row: HTMLElement | undefined;
  buttons = [];
  byId("moves").replaceChildren();
  for (; shown < steps.length; shown++) {
    const isWhite = game.player() === 0;
    if (!row || (game.variant === "dice" ? game.isChanceNode() : isWhite)) {
      row = add(byId("moves"), "div", "", isWhite ? "" : "black");
      add(row, "span", `${game.fen().split(" ")[5]}${isWhite ? "." : "…"}`);
    }
    const step = buttons.push(add(row, "button", steps[shown], game.isChanceNode() ? "roll" : ""));
    buttons[step - 1].addEventListener("click", () => goTo(step));
    takeStep();
  }
}

function openGame(index: number): void {
  if (index < 0 || index >= records.length) return;
  const record = records[index];
  picker.selectedIndex = index;
  const { enPassant, maxTurns } = record;
  game = Game.fromFen(record.start, { variant: record.variant, enPassant, maxTurns: maxTurns ?? Infinity });
  steps = record.steps;
  shown = 0;
  byId("players").textContent = `${record.white} (White) against ${record.black} (Black)`;
  const variant = record.variant === "dice" ? "Dice Chess" : "Standard chess";
  byId("result").textContent = `${variant} · ${record.ending}`;
  listMoves();
  goTo(0);
}

const COMMANDS: [key: string, button: string | null, run: () => void][] = [
  ["Home", "first", () => goTo(0)],
  ["ArrowLeft", "back", () => goTo(shown - 1)],
  ["ArrowRight", "forward", () => goTo(shown + 1)],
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
