import { created } from "./driver";

export const IIS_403 = {
  status: 403,
  body: "<html><head><title>403 - Forbidden: Access is denied.</title></head></html>",
};
export const OUTAGE = { times: Infinity, reply: { status: 503 } };

/** A token on day 61, when `up` refreshes it. */
export async function due(options = {}, args = {}) {
  const world = await created(options, args);
  world.clock.goToDay(61);
  return world;
}
