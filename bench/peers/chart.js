import { short } from "../measure.js";

const [WIDTH, ROW, TOP, LEFT, LONGEST] = [760, 30, 44, 330, 340];

/** Bars on a linear scale, for rows of `{ name, rate, isOurs }`. */
export function barChart(title, rows) {
  const most = Math.max(...rows.map(({ rate }) => rate));
  const bars = rows.map(({ name, rate, isOurs }, index) => {
    const [top, length] = [TOP + ROW * index, Math.max(1, Math.round((LONGEST * rate) / most))];
    return [
      `<text x="${LEFT - 10}" y="${top + 15}" text-anchor="end">${name}</text>`,
      `<rect x="${LEFT}" y="${top}" width="${length}" height="20" fill="${isOurs ? "#1f6fb2" : "#8a8f98"}"/>`,
      `<text x="${LEFT + length + 6}" y="${top + 15}">${short(rate)}</text>`,
    ].join("");
  });
  const height = TOP + ROW * rows.length + 6;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="13" fill="#1c1e21" role="img">
<title>${title}</title>
<rect width="${WIDTH}" height="${height}" rx="6" fill="#fff"/>
<text x="${WIDTH / 2}" y="24" text-anchor="middle" font-weight="bold">${title}</text>
${bars.join("\n")}
</svg>
`;
}
