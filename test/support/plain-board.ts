// The board network as its description reads, with no lists, sharing or vector code: the oracle for the fast one.
const plus = (...rows) => rows[0].map((_, column) => rows.reduce((sum, row) => sum + row[column], 0));
const relu = (row) => row.map((value) => Math.max(0, value));
const total = (row) => row.reduce((sum, value) => sum + value);
const times = (row, matrix) => plus(...matrix.map((weights, index) => weights.map((weight) => weight * row[index])));
const offset = (to, from) => (to.rank - from.rank + 7) * 15 + to.file - from.file + 7;

export function tablesOf(model) {
  return Object.fromEntries(
    model.weights.map((weight) => [weight.originalName.split("/").at(-1), weight.read().arraySync()]),
  );
}

/** The logits of the legal moves, in order, and the value. It reads the default layout. */
export function judgePlainly(tables, game, history = 1) {
  const { observation, dice } = game.observe({ history });
  const cellsOf = (channel) =>
    Array.from({ length: 64 }, (_, cell) => cell).filter((cell) => observation.get(cell >> 3, cell & 7, channel));
  const isMirrored = (cellsOf(12)[0] & 7) < 4;
  const place = (rank, file) => ({ rank, file: isMirrored ? 7 - file : file });
  const number = ({ rank, file }) => 8 * rank + file;
  const frame = (age) =>
    Array.from({ length: 12 }, (_, kind) =>
      cellsOf(7 + 13 * age + kind).map((cell) => ({ kind, age, ...place(cell >> 3, cell & 7) })),
    ).flat();
  const drawn = Array.from({ length: history }, (_, age) => frame(age)).flat();
  const pieces = frame(0).map(({ kind, rank, file }) => ({
    kind,
    file,
    rank: kind === 0 && rank === 0 ? 3 : kind === 6 && rank === 7 ? 4 : rank,
  }));
  const kings = [5, 11].map((king) => pieces.find(({ kind }) => kind === king));
  const diceRows = [...dice].flatMap((count, face) => (count > 0 ? [3 * face + count - 1] : []));
  const facts = [
    ...[true, isMirrored, ...[19, 0, 1, 2, 3].map((channel) => observation.get(0, 0, channel))].flatMap((holds, row) =>
      holds ? [row] : [],
    ),
    7 + (cellsOf(5)[0] >> 2),
    ...diceRows.map((row) => 23 + row),
  ];
  const streams = [
    ...kings.map((king, side) =>
      pieces.map((piece) => tables.nearKing[(12 * side + piece.kind) * 225 + offset(piece, king)]),
    ),
    [...pieces.map(({ kind }) => kind), ...drawn.map((one) => 12 + (64 * one.age + number(one)) * 12 + one.kind)].map(
      (row) => tables.pieces[row],
    ),
  ].map((rows, stream) => plus(...rows, ...facts.map((fact) => tables.facts[41 * stream + fact])));
  const whole = relu(streams.flat());

  const units = game.legalActions().map((action) => {
    const text = game.actionToString(action);
    const [from, to] = [0, 2].map((at) =>
      place(game.player() ? 8 - text[at + 1] : text[at + 1] - 1, "abcdefgh".indexOf(text[at])),
    );
    const [role, taken] = [from, to].map((square) => pieces.find((piece) => number(piece) === number(square))?.kind);
    const victim = taken >= 6 ? taken - 6 : 6;
    const around = [from, to].flatMap((square, end) =>
      pieces.flatMap(({ kind, rank, file }) => {
        const row = (12 * end + kind) * 120 + 15 * Math.abs(file - square.file) + rank - square.rank + 7;
        return [tables.around[row], tables.aroundByRole[2880 * role + row]];
      }),
    );
    const promotion = " nbr".indexOf(text[4]);
    const own = [
      offset(to, from),
      225 + number(from),
      289 + number(to),
      ...diceRows.map((row) => 353 + row),
      371 + victim,
    ];
    const nearKings = kings.map((king, side) => {
      const changes = [[role, from], [6 + role, to], ...(victim < 6 ? [[12 + victim, to]] : [])];
      return plus(
        streams[side],
        ...changes.map(([row, square]) => tables.moveNearKing[(18 * side + row) * 225 + offset(square, king)]),
      );
    });
    const itself = plus(
      ...around,
      ...[...own, ...(promotion > 0 ? [378 + promotion] : [])].map((row) => tables.move[382 * role + row]),
    );
    const sums = relu([...nearKings.flat(), ...itself]);
    return relu(plus(tables.moveBias[role], times(whole, tables.contextWeights), times(sums, tables.moveWeights)));
  });
  const best = units[0].map((_, column) => Math.max(...units.map((row) => row[column])));
  const hidden = relu(
    plus(tables.valueBias[0], times(whole, tables.valueWeights), times(best, tables.bestMoveWeights)),
  );
  return {
    logits: units.map((row) => total(times(row, tables.logitWeights))),
    value: Math.tanh(total(times(hidden, tables.outcomeWeights))),
  };
}
