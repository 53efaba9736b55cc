// Redraws the picture in docs/encodings.md: npx tsx build/draw-planes.js > docs/planes.svg
import { ChessEnv } from "dicechess-env";
import { channelNames, planePath, USUAL_PLANES } from "../encoders/planes-svg.js";

const FEN = "r1bqk2r/pppp1ppp/2n2n2/2b5/2BPp3/5N2/PPP2PPP/RNBQ1RK1 b kq d3 6 5 pnb";

const env = new ChessEnv({ renderMode: "svg" });
env.reset({ fen: FEN });
const { observation } = env.last().observation;

const planes = channelNames(USUAL_PLANES).map((label, channel) => {
  const place = `translate(${410 + 100 * (channel % 5)} ${28 + 104 * Math.floor(channel / 5)})`;
  return `<g transform="${place}"><text y="-5">${channel} ${label}</text><rect width="80" height="80" fill="#eee"/><g fill="#2f6f4f"><path d="${planePath(observation.data, channel, USUAL_PLANES)}"/></g></g>`;
});
const head =
  '<svg xmlns="http://www.w3.org/2000/svg" width="910" height="444" font-family="sans-serif" font-size="11">';
console.log(`${head}<rect width="910" height="444" fill="#fff"/>${env.render()}${planes.join("\n")}</svg>`);
