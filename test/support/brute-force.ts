// Dice Chess by the plainest means: an array of letters, copied at each move, and a search of every sequence.
// It shares nothing with the product, and is the oracle for the fast code.

const STRAIGHT = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
];
const SLANTED = [
  [1, 1],
  [1, -1],
  [-1, 1],
  [-1, -1],
];
const JUMPS = [
  [1, 2],
  [2, 1],
  [-1, 2],
  [-2, 1],
  [1, -2],
  [2, -1],
  [-1, -2],
  [-2, -1],
];
const DIRECTIONS = { N: JUMPS, B: SLANTED, R: STRAIGHT, Q: [...STRAIGHT, ...SLANTED], K: [...STRAIGHT, ...SLANTED] };
const CASTLING = { K: [4, 6, 7, 5], Q: [4, 2, 0, 3], k: [60, 62, 63, 61], q: [60, 58, 56, 59] };

const name = (square) => "abcdefgh"[square % 8] + (Math.floor(square / 8) + 1);
const isWhite = (piece) => piece === piece.toUpperCase();
const pawnOf = (target) => (target < 32 ? target + 8 : target - 8);

export function placement(board) {
  const rows = [7, 6, 5, 4, 3, 2, 1, 0].map((rank) => board.slice(8 * rank, 8 * rank + 8).join(""));
  return rows.join("/").replace(/\.+/g, (gap) => String(gap.length));
}

function parse(fen) {
  const [pieces, color, castling, targets, , , dice] = fen.split(" ");
  return {
    board: [
      ...pieces
        .split("/")
        .reverse()
        .join("")
        .replace(/\d/g, (gap) => ".".repeat(Number(gap))),
    ],
    white: color === "w",
    castling: [...castling].filter((letter) => letter !== "-"),
    targets: (targets.match(/[a-h]\d/g) ?? []).map(
      (square) => "abcdefgh".indexOf(square[0]) + 8 * (Number(square[1]) - 1),
    ),
    dice: [...dice.toUpperCase()],
    landed: [],
  };
}

function pawnTargets({ board, white, targets, landed }, from, rule) {
  const forward = white ? 8 : -8;
  const found = [];
  if (board[from + forward] === ".") {
    found.push(from + forward);
    if (Math.floor(from / 8) === (white ? 1 : 6) && board[from + 2 * forward] === ".") found.push(from + 2 * forward);
  }
  for (const side of [-1, 1].filter((step) => (from % 8) + step >= 0 && (from % 8) + step < 8)) {
    const to = from + forward + side;
    const enPassant = targets.includes(to) && to > 32 === white && (rule === "any" || !landed.includes(from));
    if (enPassant || (board[to] !== "." && isWhite(board[to]) !== white)) found.push(to);
  }
  return found;
}

function pieceTargets({ board, white }, from, role) {
  const found = [];
  for (const [east, north] of DIRECTIONS[role]) {
    for (let distance = 1; distance <= ("NK".includes(role) ? 1 : 7); distance++) {
      const [file, rank] = [(from % 8) + east * distance, Math.floor(from / 8) + north * distance];
      if (file < 0 || file > 7 || rank < 0 || rank > 7) break;
      const piece = board[8 * rank + file];
      if (piece === "." || isWhite(piece) !== white) found.push(8 * rank + file);
      if (piece !== ".") break;
    }
  }
  return found;
}

function moves(state, rule) {
  const { board, white, dice } = state;
  const found = [];
  board.forEach((piece, from) => {
    const role = piece.toUpperCase();
    if (piece === "." || isWhite(piece) !== white || !dice.includes(role)) return;
    for (const to of role === "P" ? pawnTargets(state, from, rule) : pieceTargets(state, from, role)) {
      const takesKing = board[to].toUpperCase() === "K";
      const promotes = role === "P" && (to < 8 || to > 55) && !takesKing;
      for (const suffix of promotes ? "qrbn" : [""]) found.push({ from, to, suffix, takesKing, cost: [role] });
    }
  });
  for (const right of dice.includes("K") && dice.includes("R") ? state.castling : []) {
    const [from, to, rookFrom, rookTo] = CASTLING[right];
    const isClear = board.slice(Math.min(from, rookFrom) + 1, Math.max(from, rookFrom)).every((piece) => piece === ".");
    if (isWhite(right) === white && isClear) found.push({ from, to, suffix: "", rookFrom, rookTo, cost: ["K", "R"] });
  }
  return found;
}

function after(state, { from, to, suffix, rookFrom, rookTo, cost }) {
  const board = [...state.board];
  const isPawn = cost[0] === "P";
  if (isPawn && from % 8 !== to % 8 && board[to] === ".") board[pawnOf(to)] = ".";
  board[to] = suffix ? (state.white ? suffix.toUpperCase() : suffix) : board[from];
  board[from] = ".";
  if (rookTo) [board[rookTo], board[rookFrom]] = [board[rookFrom], "."];
  const untouched = (...squares) => !squares.includes(from) && !squares.includes(to);
  const targets = state.targets.filter((target) => untouched(target, pawnOf(target)));
  if (isPawn && Math.abs(to - from) === 16) targets.push((from + to) / 2);
  const dice = [...state.dice];
  for (const role of cost) dice.splice(dice.indexOf(role), 1);
  const castling = state.castling.filter((right) => untouched(CASTLING[right][0], CASTLING[right][2]));
  return { ...state, board, targets, dice, castling, landed: [...state.landed, to] };
}

function shortFen({ board, white, castling, targets }, takesKing) {
  const standing = targets.filter((target) => takesKing || target < 32 === white);
  return [
    placement(board),
    white === Boolean(takesKing) ? "w" : "b",
    castling.join("") || "-",
    standing.map(name).sort().join("") || "-",
  ].join(" ");
}

/** Each legal turn of a rolled DFEN: its `moves`, whether it `takesKing`, and `end()`, the first four fields after it. */
export function bruteForceTurns(fen, rule = "any") {
  const turns = [];
  const search = (state, played, spent) => {
    for (const move of moves(state, rule)) {
      const next = after(state, move);
      const turn = {
        moves: [...played, name(move.from) + name(move.to) + move.suffix],
        spent: spent + move.cost.length,
      };
      turns.push({ ...turn, takesKing: move.takesKing, end: () => shortFen(next, move.takesKing) });
      if (!move.takesKing && next.dice.length > 0) search(next, turn.moves, turn.spent);
    }
  };
  search(parse(fen), [], 0);
  const most = turns.reduce((top, turn) => Math.max(top, turn.spent), 0);
  return turns.filter((turn) => turn.takesKing || turn.spent === most);
}
