import timers from "node:timers/promises";
import { replace } from "./cleanup";

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86_400;

export const YEAR = 365 * DAY;

/**
 * Stops `Date.now` for one test, for the provider and the sandbox alike. The pauses between retries are instant, and
 * move `performance.now` on as if they were not.
 */
export function stopClock() {
  const start = Math.floor(Date.now() / 1000);
  const clock = {
    now: start,
    /** The pauses that the client asked for, in milliseconds. */
    pauses: [] as number[],
    /** The milliseconds that `performance.now` has been moved on by. */
    waited: 0,
    pass: (seconds) => void (clock.now += seconds),
    goToDay: (day) => void (clock.now = start + day * DAY),
    /** RFC 3339, as the outputs have it. */
    day: (day) => new Date((start + day * DAY) * 1000).toISOString().replace(".000", ""),
  };
  replace(Date, "now", () => clock.now * 1000);
  const stopwatch = performance.now.bind(performance);
  replace(performance, "now", () => stopwatch() + clock.waited);
  replace(timers, "setTimeout", async (ms) => {
    clock.pauses.push(ms);
    clock.waited += ms;
  });
  return clock;
}

/** Runs a command on a machine whose clock is ahead by `seconds`. The sandboxes keep theirs. */
export async function onClock(seconds, clock, sandboxes, command) {
  const move = (by) => {
    clock.pass(by);
    for (const sandbox of sandboxes) sandbox.advance(-by);
  };
  move(seconds);
  try {
    return await command();
  } finally {
    move(-seconds);
  }
}
