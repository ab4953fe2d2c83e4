import { setEnv } from "./cleanup";
import { setUp } from "./driver";
import { hostFor } from "./plugin-host";

/** A sandbox, a stopped clock, and a token that `host` has not created yet. */
export async function setUpUnder(host, options = {}, args = {}) {
  const world = await setUp(options, args);
  const { stack, clock } = world;
  stack.host = await hostFor(host);
  return {
    ...world,
    upOn: (day) => (clock.goToDay(day), stack.up()),
    /** Runs one command with VENAFI_TOKEN_ABANDON set to the token's id. */
    async abandoning(command) {
      setEnv({ VENAFI_TOKEN_ABANDON: stack.resource.id });
      return stack[command]().finally(() => setEnv({ VENAFI_TOKEN_ABANDON: "" }));
    },
  };
}

/** The same after a first `up`. */
export async function createdUnder(...args: Parameters<typeof setUpUnder>) {
  const world = await setUpUnder(...args);
  await world.stack.up();
  world.calls();
  return world;
}
