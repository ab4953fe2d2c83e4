import { STOP_SIGNALS } from "../process/exit-with-engine";

/** How long to stay alive after an operation ends, since Pulumi's host does not say when it has sent the response. */
const RESPONSE_GRACE_MS = 100;

/** Keeps the dynamic provider's process, which would exit at any signal, alive until new tokens reach the engine. */
export class InFlightOperations {
  private count = 0;
  private lastEnd = -Infinity;

  /** A signal that arrives during an operation is ignored. The engine sends another once it has the response. */
  deferExitOnSignals(): void {
    const exitIfIdle = (): void => {
      if (this.count > 0) return;
      const left = this.lastEnd + RESPONSE_GRACE_MS - performance.now();
      if (left > 0) setTimeout(exitIfIdle, left);
      else process.exit();
    };
    // The program's other dynamic providers share this process. If one of them handles the signal, it decides.
    for (const signal of STOP_SIGNALS) process.on(signal, () => process.listenerCount(signal) === 1 && exitIfIdle());
  }

  track<Args extends unknown[], T>(operation: (...args: Args) => Promise<T>): (...args: Args) => Promise<T> {
    return (...args) => {
      this.count++;
      return operation(...args).finally(() => {
        this.count--;
        this.lastEnd = performance.now();
      });
    };
  }
}
