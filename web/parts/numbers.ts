/** Only what is certain shows as 0% or 100%. */
export function percent(share: number): string {
  if (share > 0 && share < 0.005) return "<1%";
  return share < 1 && share >= 0.995 ? ">99%" : `${Math.round(100 * share)}%`;
}

export function signed(value: number): string {
  return `${value < -0.005 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;
}

export function formatCount(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

/** In hundredths of a win. */
export function points(share: number, digits = 1): string {
  return (100 * share).toFixed(digits);
}

export function signedPoints(share: number, digits = 1): string {
  const size = points(Math.abs(share), digits);
  return Number(size) === 0 ? size : `${share < 0 ? "−" : "+"}${size}`;
}
