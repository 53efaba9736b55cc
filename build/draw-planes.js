// Redraws the picture in docs/encodings.md: node build/draw-planes.js > docs/planes.svg
import { ChessEnv } from "dicechess-env";

const FEN = "r1bqk2r/pppp1ppp/2n2n2/2b5/2BPp3/5N2/PPP2PPP/RNBQ1RK1 b kq d3 6 5 pnb";
const PIECES = ["pawns", "knights", "bishops", "rooks", "queens", "king"];
const LABELS = [
  ...["own O-O-O", "own O-O", "their O-O-O", "their O-O", "is Black", "clock", "ones"],
  ...PIECES.map((name) => `own ${name}`),
  ...PIECES.map((name) => `their ${name}`),
  "repeated",
];

const env = new ChessEnv({ renderMode: "svg" });
env.reset({ fen: FEN });
const { observation } = env.last().observation;

const planes = LABELS.map((label, channel) => {
  let cells = "";
  for (let cell = 0; cell < 64; cell++) {
    if (observation.get(cell >> 3, cell & 7, channel))
      cells += `M${10 * (cell & 7) + 1} ${71 - 10 * (cell >> 3)}h8v8h-8z`;
  }
  const place = `translate(${410 + 100 * (channel % 5)} ${28 + 104 * Math.floor(channel / 5)})`;
  return `<g transform="${place}"><text y="-5">${channel} ${label}</text><rect width="80" height="80" fill="#eee"/><path d="${cells}" fill="#2f6f4f"/></g>`;
});
const head =
  '<svg xmlns="http://www.w3.org/2000/svg" width="910" height="444" font-family="sans-serif" font-size="11">';
console.log(`${head}<rect width="910" height="444" fill="#fff"/>${env.render()}${planes.join("\n")}</svg>`);
