const TICK_MS = 100;
/** A longer gap between two ticks is a block. */
const LONGEST_TURN_MS = 500;

/**
 * A wait for the network, whose signal aborts when it is given up.
 *
 * Other code may block the process, while an answer lies unread or the server waits for our part of a handshake. So a
 * wait gets that time back, up to its own length, and ends only after the sockets have been polled.
 */
export class Wait {
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  private timer?: AbortSignal;
  private ticker?: NodeJS.Timeout;

  /** Sets the end, in place of any earlier one. */
  endIn(ms: number): void {
    this.cancel();
    let [lastTick, blocked] = [process.uptime(), 0];
    const tick = (): void => {
      const gap = (process.uptime() - lastTick) * 1000;
      if (gap > LONGEST_TURN_MS) blocked += gap;
      lastTick = process.uptime();
    };
    this.ticker = setInterval(tick, TICK_MS).unref();
    const timer = (this.timer = AbortSignal.timeout(Math.max(0, Math.ceil(ms))));
    const giveUp = (): void => (this.timer === timer ? this.controller.abort() : undefined);
    timer.onabort = (): void => {
      tick();
      setTimeout(() => void afterPoll().then(giveUp), Math.max(0, Math.min(blocked, ms))).unref();
    };
  }

  cancel(): void {
    clearInterval(this.ticker);
    if (this.timer) this.timer.onabort = null;
    this.timer = undefined;
  }
}

/** Two turns of the event loop span a poll of the sockets. */
export function afterPoll(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}
