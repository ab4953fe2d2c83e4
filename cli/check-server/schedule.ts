import { DEFAULT_WINDOW } from "../../provider/lifecycle/plan";

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

const SCHEDULES = [
  ["daily", DAY],
  ["hourly", HOUR],
  ["every 15 minutes", 15 * MINUTE],
  ["every 5 minutes", 5 * MINUTE],
] as const;

/** Three runs in each refresh window allow one to fail and another to be late. */
const RUNS_IN_A_WINDOW = 3;
/** A wider window would renew on most runs. */
const MAX_WINDOW_SHARE = 0.75;

/** Suggests the least frequent schedule, and a refresh window, for tokens that last this many seconds. */
export function scheduleFor(life: number): string {
  const schedule = SCHEDULES.find(([, gap]) => RUNS_IN_A_WINDOW * gap <= life * MAX_WINDOW_SHARE);
  if (!schedule) return 'run `pulumi up` just before each use, with refreshWindow "90%"';

  const [often, gap] = schedule;
  const runs = Math.max(RUNS_IN_A_WINDOW, Math.round((life * DEFAULT_WINDOW) / gap));
  return `run \`pulumi up\` ${often}, with refreshWindow "${durationOf(runs * gap)}"`;
}

function durationOf(seconds: number): string {
  if (seconds % DAY === 0) return `${seconds / DAY}d`;
  return seconds % HOUR === 0 ? `${seconds / HOUR}h` : `${seconds / MINUTE}m`;
}
