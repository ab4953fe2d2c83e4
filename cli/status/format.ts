// Formats tokens as a table or as JSON.
import { styleText } from "node:util";
import { formatDuration } from "../../provider/lifecycle/time";
import { expiryOf, SECRET, stateOf, type SavedToken, type TokenState } from "./saved-tokens";

type Style = "bold" | "dim" | "red" | "yellow" | "green";

interface Cell {
  readonly text: string;
  readonly style?: Style;
}

export interface TableOptions {
  readonly now: number;
  /** An expiry up to this time is highlighted. */
  readonly deadline: number;
  /** The width of the terminal. It is infinite for a file or a pipe. */
  readonly width: number;
  readonly colors: boolean;
}

const TIME_HEADINGS = ["STACK", "TOKEN", "STATE", "RENEWS", "EXPIRES", "GRANT ENDS"];
const LOGIN_HEADINGS = ["USER", "CLIENT", "SCOPE"];
const STATE_STYLES: Record<TokenState, Style> = { ok: "green", due: "yellow", expired: "red", [SECRET]: "dim" };
const GAP = "  ";
const ABSENT = "-";

/** Characters that a terminal draws two columns wide. */
const WIDE = /[\p{Emoji_Presentation}\p{Script=Han}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;

/** Escapes the characters that could move a terminal's cursor or hide text. The escapes are also valid in JSON. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

export function formatJson(tokens: readonly SavedToken[], now: number): string {
  const objects = tokens.map((token) => {
    const { stack, name, url = null, clientId = null, outputs } = token;
    return { stack, name, state: stateOf(token, now), url, clientId, ...outputs };
  });
  return JSON.stringify(objects, undefined, 2).split("\n").map(escapeControls).join("\n");
}

/** Uses the fullest layout that fits: it first leaves out the expiry's date, and then gives each token a second line. */
export function formatTable(tokens: readonly SavedToken[], options: TableOptions): string {
  const paint = ({ text, style }: Cell): string => (style && options.colors ? styleText(style, text) : text);
  const join = (row: readonly Cell[]): string => row.map(paint).join(GAP);
  const labelOf = labelsFor(tokens);
  const rowsOf = (withDate: boolean): Cell[][] =>
    tokens.map((token) => mainCells(token, labelOf(token), options, withDate));
  const logins = tokens.map(loginCells);

  for (const withDate of [true, false]) {
    const rows = rowsOf(withDate).map((row, index) => [...row, ...(logins[index] ?? [])]);
    const table = align([...TIME_HEADINGS, ...LOGIN_HEADINGS], rows);
    if (table.every((row) => widthOf(row.map(({ text }) => text).join(GAP)) <= options.width)) {
      return table.map(join).join("\n");
    }
  }

  const [heading, ...rows] = align(TIME_HEADINGS, rowsOf(false)).map(join);
  const secondLines = logins.map((cells) => {
    const parts = LOGIN_HEADINGS.map((name, column) => `${name.toLowerCase()} ${cells[column]?.text ?? ABSENT}`);
    return paint({ text: GAP + escapeControls(parts.join(", ")), style: "dim" });
  });
  return [heading, ...rows.flatMap((row, index) => [row, secondLines[index]])].join("\n");
}

/** Tokens in different components may share a name. Those get the names of their components in front. */
function labelsFor(tokens: readonly SavedToken[]): (token: SavedToken) => string {
  const keyOf = ({ stack, name }: SavedToken): string => `${stack}::${name}`;
  const isShared = new Map<string, boolean>();
  for (const key of tokens.map(keyOf)) isShared.set(key, isShared.has(key));
  return (token) => (isShared.get(keyOf(token)) ? [...token.parents, token.name].join("/") : token.name);
}

function mainCells(token: SavedToken, label: string, options: TableOptions, withDate: boolean): Cell[] {
  const { now, deadline } = options;
  const { expiresAt, refreshAt, refreshUntil } = token.outputs;
  const state = stateOf(token, now);
  const date = withDate && expiresAt !== SECRET ? ` (${String(expiresAt).slice(0, "YYYY-MM-DD".length)})` : "";
  return [
    { text: token.stack },
    { text: label },
    { text: state, style: STATE_STYLES[state] },
    { text: state === "due" || state === "expired" ? "on next up" : relativeTime(refreshAt, now) },
    {
      text: token.pending ? "deleted" : relativeTime(expiresAt, now) + date,
      style: expiryOf(token) <= deadline ? "red" : undefined,
    },
    { text: relativeTime(refreshUntil, now) },
  ];
}

/** A login with a JWT or a certificate has no username, so the server's name for the user stands in. */
function loginCells({ username, clientId, scope, outputs }: SavedToken): Cell[] {
  const values = [username ?? outputs.identity, clientId, outputs.grantedScope ?? scope];
  return values.map((value) => ({ text: String(value ?? ABSENT) }));
}

function relativeTime(time: string | number | undefined, now: number): string {
  const seconds = (Date.parse(String(time)) - now) / 1000;
  if (Number.isNaN(seconds)) return time === SECRET ? SECRET : ABSENT;
  return seconds > 0 ? `in ${formatDuration(seconds)}` : `${formatDuration(-seconds)} ago`;
}

/** Adds the headings, escapes every cell, and pads all but the last of each row to the width of its column. */
function align(headings: readonly string[], rows: readonly (readonly Cell[])[]): Cell[][] {
  const table = [headings.map((text): Cell => ({ text, style: "bold" })), ...rows].map((row) =>
    row.map((cell) => ({ ...cell, text: escapeControls(cell.text) })),
  );
  for (const column of headings.slice(0, -1).keys()) {
    const cells = table.flatMap((row) => row[column] ?? []);
    const width = cells.reduce((widest, { text }) => Math.max(widest, widthOf(text)), 0);
    for (const cell of cells) cell.text += " ".repeat(width - widthOf(cell.text));
  }
  return table;
}

function widthOf(text: string): number {
  return Array.from(text.replace(/\p{Mark}/gu, "").replace(WIDE, "  ")).length;
}
