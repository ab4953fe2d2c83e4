import { InputError } from "./input-error";

/** A date, or an RFC 3339 time, in which a space may take the place of the "T" (section 5.6). */
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d)(?:\.\d+)?(Z|[+-]\d\d:\d\d))?$/;

/** Reads a time with a zone as epoch seconds. A date alone means the start of that day in UTC. */
export function parseTime(raw: string): number {
  const [, date = "", time = "00:00:00", zone = "Z"] = TIME.exec(raw.trim().toUpperCase()) ?? [];
  const milliseconds = Date.parse(`${date}T${time}${zone}`);
  // `Date.parse` takes a day that does not exist, such as February 30, for a day of the next month.
  if (Number.isNaN(milliseconds) || !new Date(date).toISOString().startsWith(date)) {
    throw new InputError('is not a date, or a time with a zone. Write it as "2027-03-01" or "2027-03-01T09:00:00Z".');
  }
  return milliseconds / 1000;
}
