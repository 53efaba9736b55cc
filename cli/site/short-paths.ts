// A copy of the page may be published, so a path keeps only as many folders as tell it from the others.

/** A path in running text, without the punctuation after it. */
const WORD = /(?<![^\s:=,"'])(?:[A-Z]:(?=[\\/]))?[^\s:=,"']*[^\s:=,"'.;)]/g;

export function shortestEnd(path: string, all: readonly string[]): string {
  const endOf = (whole: string, count: number): string =>
    whole
      .split(/[\\/]+/)
      .filter(Boolean)
      .slice(-count)
      .join("/");
  const others = all.filter((other) => endOf(other, Infinity) !== endOf(path, Infinity));
  let count = 1;
  while (others.some((other) => endOf(other, count) === endOf(path, count))) count++;
  return endOf(path, count);
}

/** Gives a function that shortens the paths in a text, and keeps those of `texts` apart. */
export function pathShortener(texts: readonly string[]): (text: string) => string {
  const words = [...new Set(texts.flatMap((text) => text.match(WORD) ?? []))];
  return (text) =>
    text.replace(WORD, (word) => (/[\\/]/.test(word) && words.includes(word) ? shortestEnd(word, words) : word));
}
