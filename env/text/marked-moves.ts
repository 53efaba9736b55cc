// Finds the moves that a reply puts forward as its answer. After each mark only a bounded stretch is read, so the
// time is linear in the reply's length.

/** The marks that open and close reasoning. gpt-oss's closing mark becomes `assistantfinal` where a server strips special tokens. */
const OPENING_MARK = /<(?:think|thinking|reasoning)>|\[think\]|<\|channel\|>analysis|<\|channel>thought/i;
const CLOSING_MARK =
  /<\/(?:think|thinking|reasoning)>|\[\/think\]|<\|channel\|>final<\|message\|>|assistantfinal|<channel\|>/gi;
/** Special tokens that a server may leave at the end of a reply. */
const END_TOKENS = /(?:<(?:[|｜][\w▁]{1,30}[|｜]|\/s|eos|end_of_turn|turn\|)>\s{0,8}){1,4}$/;

/** Drops all up to the last closing mark, and all after an opening mark that is never closed. */
export function withoutReasoning(reply: string): { answer: string; isUnfinished: boolean } {
  let start = 0;
  for (const { index, 0: mark } of reply.matchAll(CLOSING_MARK)) start = index + mark.length;
  const rest = reply.slice(start).trimEnd().replace(END_TOKENS, "");
  const open = rest.search(OPENING_MARK);
  return { answer: open < 0 ? rest : rest.slice(0, open), isUnfinished: open >= 0 };
}

const PIECE = "[pnbrqk♔-♟]\\ufe0f?";
const JOIN = "[-‐-―x×:]";
const LONG = `(?:${PIECE})?[a-h][1-8] ?(?:${JOIN} ?)?[a-h][1-8]`;
const SHORT = `(?:${PIECE}[a-h]?[1-8]?|[a-h])?[-x×:]?[a-h][1-8]`;
const ANY_MOVE = String.raw`(?:${LONG}|${SHORT})(?:[=/]?${PIECE}|\([nbrq]\))?(?: ?e\.p\.?)?|[o0][-‐-―][o0](?:[-‐-―][o0])?`;
const STRICT_MOVE = "[pnbrqk]?[a-h][1-8] ?(?:[-x] ?)?[a-h][1-8](?:=?[pnbrqk])?";

const EMPHASIS = "[ *_`$\"'“”‘’]";
const BEFORE = String.raw`(?:${EMPHASIS}|\{|\\(?:text|math)[a-z]{0,3} ?\{|\\[(,;]|\d{1,4} ?(?:\. ?)?(?:\.{1,3}|…)|\.\.\.|…){0,16}`;
const AFTER = String.raw`(?:${EMPHASIS}|[+#!?.}]|\\[)#,;]){0,16}`;
const WORD_ENDS = "(?![a-z0-9])";

/** A mark's opening and closing, each as a pattern. */
type Mark = [opening: string, closing: string];

const MARKS: Mark[] = [
  ["[[［【]", String.raw`${AFTER}\\?[\]］】]`],
  [String.raw`\\boxed ?\{`, String.raw`${AFTER}\}`],
  ["<answer>", `${AFTER}(?:</answer>|$)`],
  [String.raw`\[move\\?\][*_]{0,3}:?`, WORD_ENDS],
  ["final answer[*_]{0,3} ?[:：]", WORD_ENDS],
];
const STRICT_MARKS: Mark[] = [
  [String.raw`\[`, String.raw`[+#]? ?\]`],
  [String.raw`\[move\]:?`, WORD_ENDS],
];

function patternsFor(marks: Mark[], before: string, move: string, after: string): { marked: RegExp; bare: RegExp } {
  return {
    marked: new RegExp(marks.map(([opening, closing]) => `${opening}${before}(${move})${closing}`).join("|"), "gi"),
    bare: new RegExp(`^${before}(${move})${after}$`, "i"),
  };
}

const LENIENT = patternsFor(MARKS, BEFORE, ANY_MOVE, AFTER);
const STRICT = patternsFor(STRICT_MARKS, " ?", STRICT_MOVE, "[+#]?");

/** The texts that stand in marks and look like moves, in order; and the whole answer, if it looks like one. */
export function findMarkedMoves(answer: string, strict: boolean): { marked: string[]; bare?: string } {
  const { marked, bare } = strict ? STRICT : LENIENT;
  const text = answer.replace(/\s+/g, " ").trim();
  return { marked: Array.from(text.matchAll(marked), (match) => match.slice(1).join("")), bare: bare.exec(text)?.[1] };
}
