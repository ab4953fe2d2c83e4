import { DEFAULT_WINDOW } from "../../provider/lifecycle/plan";

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

const SCHEDULES = [
  ["daily", DAY],
  ["hourly", HOUR],
  ["every 15 minutes", 15 * MINUTE],
  ["every 5 minutes", 5 * MINUTE],
] as const;

/** So that one run can fail, and another be late. */
const RUNS_IN_A_WINDOW = 3;
/** A wider window would renew on most runs. */
const WIDEST_SHARE = 0.75;

/** The rarest schedule, and the window for it, that suit tokens which last this many seconds. */
export function scheduleFor(life: number): string {
  const schedule = SCHEDULES.find(([, gap]) => RUNS_IN_A_WINDOW * gap <= life * WIDEST_SHARE);
  if (!schedule) return 'run `pulumi up` just before each use, with refreshWindow "90%"';

  const [often, gap] = schedule;
  const runs = Math.max(RUNS_IN_A_WINDOW, Math.round((life * DEFAULT_WINDOW) / gap));
  return `run \`pulumi up\` ${often}, with refreshWindow "${durationOf(runs * gap)}"`;
}

function durationOf(seconds: number): string {
  if (seconds % DAY === 0) return `${seconds / DAY}d`;
  return seconds % HOUR === 0 ? `${seconds / HOUR}h` : `${seconds / MINUTE}m`;
}
