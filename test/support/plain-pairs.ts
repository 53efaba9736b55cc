// The pairs network, square by square from a FEN, with none of the product's tables of addresses or its bitboards.
import { Game, kingCaptureChance } from "dicechess-env";
import { mirrorFen } from "./positions.js";

const KINDS = "PNBRQKpnbrqk";
const STRAIGHT = [[1, 0], [-1, 0], [0, 1], [0, -1]]; // prettier-ignore
const SLANTED = [[1, 1], [1, -1], [-1, 1], [-1, -1]]; // prettier-ignore
const JUMPS = [1, -1].flatMap((a) => [2, -2].flatMap((b) => [[a, b], [b, a]])); // prettier-ignore
const start = Game.fromFen();
const ROLLS = start.chanceOutcomes().map(({ action, probability }) => [start.actionToString(action), probability]);

const relu = (numbers) => numbers.map((number) => Math.max(0, number));
const sum = (rows, width) => Array.from({ length: width }, (_, at) => rows.reduce((all, row) => all + row[at], 0));
const times = (inputs, table) =>
  sum(
    inputs.map((x, at) => table[at].map((w) => w * x)),
    table[0].length,
  );

function attacksFrom(board, square, kind) {
  const role = kind % 6;
  const up = kind < 6 ? 1 : -1;
  const steps = [[[1, up], [-1, up]], JUMPS, SLANTED, STRAIGHT][role] ?? [...STRAIGHT, ...SLANTED]; // prettier-ignore
  return steps.flatMap(([files, ranks]) => {
    const path = [];
    for (
      let [file, rank] = [(square & 7) + files, (square >> 3) + ranks];
      ((file | rank) & ~7) === 0;
      file += files, rank += ranks
    ) {
      path.push(8 * rank + file);
      if (role < 2 || role === 5 || board[8 * rank + file] >= 0) break;
    }
    return path;
  });
}

function movesFrom(board, square, kind) {
  const isEnemy = (at) => board[at] >= 0 && board[at] < 6 !== kind < 6;
  const attacked = attacksFrom(board, square, kind);
  if (kind % 6 !== 0) return attacked.filter((at) => board[at] < 0 || isEnemy(at));
  const step = kind < 6 ? 8 : -8;
  const pushes = board[square + step] === -1 ? [square + step] : [];
  if (pushes.length > 0 && square >> 3 === (kind < 6 ? 1 : 6) && board[square + 2 * step] < 0)
    pushes.push(square + 2 * step);
  return [...pushes, ...attacked.filter(isEnemy)];
}

function reachOf(board) {
  const facts = board.map(() => [24]);
  const mobility = Array.from(KINDS, (_, kind) => {
    const rounds = [board.flatMap((one, square) => (one === kind ? square : []))];
    for (const moves of [0, 1]) rounds.push([...new Set(rounds[moves].flatMap((at) => movesFrom(board, at, kind)))]);
    board.forEach((other, square) => {
      const moves = rounds.findIndex((from) => from.some((at) => attacksFrom(board, at, kind).includes(square)));
      if (other < 6 !== kind < 6 ? moves >= 0 : moves === 0)
        facts[square].push((other < 6 === kind < 6 ? 18 : 6 * moves) + (kind % 6));
    });
    return Math.sqrt(rounds[1].length) / 4;
  });
  return { facts, mobility };
}

/** For the side that is about to roll: the value, and the guess from the board as it is. */
export function valuePlainly(tables, given) {
  const fen = given.split(" ")[1] === "w" ? given : mirrorFen(given);
  const [placement, , castling, targets] = fen.split(" ");
  const cells = placement
    .split("/")
    .reverse()
    .join("")
    .replace(/\d/g, (count) => ".".repeat(Number(count)));
  const board = Array.from(cells, (letter) => KINDS.indexOf(letter));
  const pieces = board.flatMap((kind, square) => (kind < 0 ? [] : { kind, square }));
  const pooled = (rows) =>
    [0, 1, 2, 3].flatMap((group) => {
      const own = rows.filter((_, nth) => 2 * +(pieces[nth].kind >= 6) + +(pieces[nth].kind % 6 !== 5) === group);
      return sum(own, rows[0].length).map((x) => (group % 2 === 0 ? x : x / 4));
    });
  const halves = [0, 7].map((flip) =>
    pieces.map(({ kind, square }) => {
      const rows = pieces.map((other) => {
        const [files, ranks] = [
          ((other.square ^ flip) & 7) - ((square ^ flip) & 7),
          (other.square >> 3) - (square >> 3),
        ];
        return tables.pairs[225 * (12 * kind + other.kind) + 15 * (ranks + 7) + files + 7];
      });
      return relu(sum([...rows, tables.squares[64 * kind + (square ^ flip)]], 16));
    }),
  );
  const guesses = halves.map(
    (half) =>
      times(relu(sum([times(pooled(half), tables.guessWeights), tables.guessBias[0]], 16)), tables.guessOutcome)[0],
  );
  const first = pieces.map((_, nth) => sum([halves[0][nth], halves[1][nth]], 16));
  const { facts, mobility } = reachOf(board);
  const second = pieces.map(({ kind, square }, nth) =>
    relu(
      sum(
        [times(first[nth], tables.pieceWeights), ...facts[square].map((fact) => tables.facts[25 * kind + fact])],
        tables.facts[0].length,
      ),
    ),
  );
  const wins = [`w ${castling} ${targets}`, `b ${castling} -`].flatMap((fields) =>
    ROLLS.map(([roll, chance]) => 36 * chance * kingCaptureChance(`${placement} ${fields} 0 1 ${roll}`)),
  );
  const whole = [...wins, ...Array.from("QKqk", (right) => +castling.includes(right)), ...mobility];
  const parts = [
    times(pooled(first), tables.sumWeights),
    times(pooled(second), tables.factWeights),
    times(whole, tables.wholeWeights),
  ];
  const [correction] = times(relu(sum([...parts, tables.bias[0]], tables.bias[0].length)), tables.outcome);
  return { value: Math.tanh((guesses[0] + guesses[1]) / 2 + correction), guess: Math.tanh(guesses[0]) };
}
