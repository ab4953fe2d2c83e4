const TICK_MS = 100;
/** A longer gap than this between two ticks means that the event loop was blocked. */
const BLOCKED_THRESHOLD_MS = 500;

/**
 * A timeout for network I/O, which aborts `signal` when it expires.
 *
 * Other code may block the event loop while a reply is waiting to be read. So the timeout is extended by the time that
 * was blocked, to at most twice its length, and it expires only after the sockets have been polled again.
 */
export class IoTimeout {
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  private timer?: AbortSignal;
  private ticker?: NodeJS.Timeout;

  /** Starts the timeout, or restarts it with a new length. */
  restart(ms: number): void {
    this.cancel();
    let [lastTick, blocked] = [process.uptime(), 0];
    const tick = (): void => {
      const gap = (process.uptime() - lastTick) * 1000;
      if (gap > BLOCKED_THRESHOLD_MS) blocked += gap;
      lastTick = process.uptime();
    };
    this.ticker = setInterval(tick, TICK_MS).unref();
    const timer = (this.timer = AbortSignal.timeout(Math.max(0, Math.ceil(ms))));
    const giveUp = (): void => (this.timer === timer ? this.controller.abort() : undefined);
    timer.onabort = (): void => {
      tick();
      setTimeout(() => void afterIoPoll().then(giveUp), Math.max(0, Math.min(blocked, ms))).unref();
    };
  }

  cancel(): void {
    clearInterval(this.ticker);
    if (this.timer) this.timer.onabort = null;
    this.timer = undefined;
  }
}

/** Resolves once Node has polled its sockets for I/O, which is certain after two turns of the event loop. */
export function afterIoPoll(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}
