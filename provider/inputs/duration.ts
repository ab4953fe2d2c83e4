import { InputError } from "./input-error";

/** How long before its expiry a token is renewed. */
export type RefreshWindow = { readonly seconds: number } | { readonly percent: number };

const DAY = 86_400;
const MAX_SECONDS = 36_500 * DAY;

/** Each unit's spellings and its length in seconds. A capital M alone is refused, since it often means months. */
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(w|wks?|weeks?)$/i, 7 * DAY],
  [/^(d|days?)$/i, DAY],
  [/^(h|hrs?|hours?)$/i, 3600],
  [/^m$/, 60],
  [/^min(ute)?s?$/i, 60],
  [/^(s|sec(ond)?s?)$/i, 1],
];

const MONTHS_OR_YEARS = /^P[\d.,]+[YM]|\d ?(y|yrs?|years?|mo|months?)\b/i;

const FORMAT_HINT = 'Write it as "30d", "12h", "5m" or "90s"';

/** An ISO 8601 duration such as P14D. Years and months have no fixed length, so they have to be zero. */
const ISO = /^P(?=\d|T)(?:0+Y)?(?:0+M)?([\d.,]+W)?([\d.,]+D)?(?:T(?=\d)([\d.,]+H)?([\d.,]+M)?([\d.,]+S)?)?$/i;

/** Reads "30d", "1.5h", "1h30m", "2 weeks" or "P14D" as seconds. */
export function parseDuration(raw: string, formatHint: string = FORMAT_HINT): number {
  const text = fromIso(raw.trim());
  if (/^[\d.]+$/.test(text)) throw new InputError(`has no unit. ${formatHint}.`);

  const parts = [...text.matchAll(/(\d+(?:\.\d+)?)\s*([a-z]+)\s*/giy)];
  const seconds = parts.reduce(
    (sum, [, count, unit = ""]) => sum + Number(count) * (UNITS.find(([name]) => name.test(unit))?.[1] ?? NaN),
    0,
  );
  if (text === "" || parts.map(([part]) => part).join("") !== text || !(seconds <= MAX_SECONDS)) {
    const why = MONTHS_OR_YEARS.test(text) ? ": months and years have no fixed length" : "";
    throw new InputError(`is not a duration${why}. ${formatHint}.`);
  }
  return Math.round(seconds * 1000) / 1000;
}

function fromIso(text: string): string {
  const parts = ISO.exec(text)?.slice(1).join("");
  return parts === undefined ? text : parts.toLowerCase().replaceAll(",", ".") || "0s";
}

export function parseRefreshWindow(raw: string): RefreshWindow {
  const formatHint = `${FORMAT_HINT}, or as a share of the token's life, "25%"`;
  const share = /^(\d+(?:\.\d+)?)\s*%$/.exec(raw.trim());
  const amount = share ? Number(share[1]) : parseDuration(raw, formatHint);
  if (amount === 0) throw new InputError(`is zero, so the token would expire before it is renewed. ${formatHint}.`);
  if (share && amount > 100) throw new InputError(`is more than the token's whole life. ${formatHint}.`);
  return share ? { percent: amount } : { seconds: amount };
}

export function parseTimeout(raw: string): number {
  const seconds = parseDuration(raw);
  if (seconds === 0 || seconds > DAY) throw new InputError('must be over zero and at most a day, such as "2m".');
  return seconds;
}
