/**
 * A wait for the network, whose signal aborts when it is given up.
 *
 * Other code may block the process past the end of a wait, while the answer lies unread. So a wait whose timer is late
 * goes on for as long again as that, up to its own length, and ends only after the sockets have been polled.
 */
export class Wait {
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  private timer?: AbortSignal;

  /** Sets the end, in place of any earlier one. */
  endIn(ms: number): void {
    this.cancel();
    const due = performance.now() + ms;
    const timer = (this.timer = AbortSignal.timeout(Math.max(0, Math.ceil(ms))));
    const giveUp = (): void => void (this.timer === timer && this.controller.abort());
    timer.onabort = (): void => {
      const late = Math.max(0, Math.min(performance.now() - due, ms));
      setTimeout(() => void afterPoll().then(giveUp), late).unref();
    };
  }

  cancel(): void {
    if (this.timer) this.timer.onabort = null;
    this.timer = undefined;
  }
}

/** Two turns of the event loop span a poll of the sockets. */
export function afterPoll(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}
