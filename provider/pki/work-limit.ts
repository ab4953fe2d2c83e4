import { FileProblem } from "./problem";

/** Sixteen times the 600,000 of NSS, which asks for the most among the usual tools. */
const MOST_AT_ONCE = 10_000_000;
const MOST_IN_FILE = 3 * MOST_AT_ONCE;

/** Counts the iterations that one file asks for, before they are run. Nothing can interrupt them afterwards. */
export class WorkLimit {
  private total = 0;

  add(iterations: number): void {
    this.total += iterations;
    if (iterations <= MOST_AT_ONCE && this.total <= MOST_IN_FILE) return;
    throw new FileProblem(
      "asks for too many iterations to derive its keys: the limit is 10 million for one, and 30 million in all. " +
        "Export it again with fewer, such as 600,000.",
    );
  }
}
