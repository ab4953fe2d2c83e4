import { STOP_SIGNALS } from "../process/exit-with-engine";

/** The host does not say when it has sent a step's answer, which takes it a few turns of the event loop. */
const SENDING_MS = 100;

/** Pulumi's dynamic host dies at any signal. This keeps it alive for our steps. */
export class StepsUnderWay {
  private count = 0;
  private lastEnd = -Infinity;

  /** A signal that finds a step under way is dropped. The engine sends another when it has the answer. */
  outlastSignals(): void {
    const exitIfIdle = (): void => {
      if (this.count > 0) return;
      const left = this.lastEnd + SENDING_MS - performance.now();
      if (left > 0) setTimeout(exitIfIdle, left);
      else process.exit();
    };
    // The process serves the program's other dynamic providers too, and one that listens has the last word.
    for (const signal of STOP_SIGNALS) process.on(signal, () => process.listenerCount(signal) === 1 && exitIfIdle());
  }

  counting<Args extends unknown[], T>(step: (...args: Args) => Promise<T>): (...args: Args) => Promise<T> {
    return (...args) => {
      this.count++;
      return step(...args).finally(() => {
        this.count--;
        this.lastEnd = performance.now();
      });
    };
  }
}
