// Formats tokens as a table or as JSON.
import { styleText } from "node:util";
import { formatDuration } from "../../provider/lifecycle/time";
import { escapeControls } from "../command";
import { hasPassed, SECRET, type SavedToken } from "../saved-tokens";
import { expiryOf, stateOf, type TokenState } from "./health";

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
const STYLES: Partial<Record<TokenState, Style>> = { ok: "green", due: "yellow", [SECRET]: "dim" };
const GAP = "  ";
const ABSENT = "-";

/** Characters that a terminal draws two columns wide. */
const WIDE = /[\p{Emoji_Presentation}\p{Script=Han}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;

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
  const rowsOf = (withDate: boolean): Cell[][] => tokens.map((token) => mainCells(token, options, withDate));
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

function mainCells(token: SavedToken, { now, deadline }: TableOptions, withDate: boolean): Cell[] {
  const { expiresAt, refreshAt, refreshUntil } = token.outputs;
  const state = stateOf(token, now);
  const isRenewalDue = state === "expired" || state === "tainted" || hasPassed(refreshAt, now);
  const date =
    withDate && !Number.isNaN(expiryOf(token)) ? ` (${String(expiresAt).slice(0, "YYYY-MM-DD".length)})` : "";
  return [
    { text: token.stack },
    { text: token.label },
    { text: state, style: STYLES[state] ?? "red" },
    { text: state === "unrevoked" ? ABSENT : isRenewalDue ? "on next up" : relativeTime(refreshAt, now) },
    {
      text: token.pending === "replacement" ? "deleted" : relativeTime(expiresAt, now) + date,
      style: expiryOf(token) <= deadline ? "red" : undefined,
    },
    { text: relativeTime(refreshUntil, now) },
  ];
}

function loginCells(token: SavedToken): Cell[] {
  return [userOf(token), token.clientId, token.outputs.grantedScope].map((value) => ({
    text: String(value ?? ABSENT),
  }));
}

/** Only a password login sends `username`. Beside any other login it is a leftover, so the method shows instead. */
function userOf(token: SavedToken): string | number | undefined {
  const { loginMethod, identity } = token.outputs;
  if (isUserUncertain(token)) return `${token.username}?`;
  if (loginMethod === undefined || loginMethod === "password") return token.username ?? identity;
  return loginMethod === SECRET ? SECRET : `(${loginMethod})`;
}

/** A state from before 0.7.0 has no `loginMethod`, so it does not tell whether its `username` logged in. */
export function isUserUncertain(token: SavedToken): token is SavedToken & { username: string } {
  return token.outputs.loginMethod === undefined && token.username !== undefined && token.username !== SECRET;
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
