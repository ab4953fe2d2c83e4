/** `skip` means that the replies could not settle the question. `note` is a difference that we allow for. */
export type Verdict = "ok" | "note" | "FAIL" | "skip" | "tip";

/** `finding` is saved in the report unredacted, so only `detail` may hold text from the server or the user. */
export type ReportFinding = (verdict: Verdict, finding: string, detail?: string) => void;

/** Whether an assumption holds, or `undefined` if the replies do not show that. */
export type CheckResult = boolean | undefined;

export const NO_VERIFY = "the server has no verify";
export const INCONCLUSIVE_REFUSAL = "the refusal did not say that the token is dead";
export const REVOKE_BY_HAND = "look for its grant in the web console, and revoke it";
export const HEADER_DROPPED_OR_CACHED =
  "something in front of the server may drop the Authorization header, or answer from a cache that ignores it";
export const CACHED =
  "the likely cause is a cache in front of the server that ignores the Authorization header, so that a revocation can " +
  "seem to work and do nothing. Have its administrator switch off caching for /vedauth/, and clear the cache";

export class PrerequisiteFailed extends Error {}

/** Reports the outcome of each check, and remembers whether any has failed. */
export class Findings {
  passed = true;

  constructor(private readonly listener: ReportFinding) {}

  report(verdict: Verdict, finding: string, detail?: string): void {
    if (verdict === "FAIL") this.passed = false;
    this.listener(verdict, finding, detail);
  }

  /**
   * Reports a check as passed or failed, or as skipped for `skipReason` if its result is unknown.
   * @param likelyCause what to add if it has failed
   */
  expect(holds: CheckResult, assumption: string, skipReason: string = NO_VERIFY, likelyCause?: string): void {
    if (holds === undefined) this.report("skip", `${assumption}: nothing to compare, since ${skipReason}`);
    else if (holds) this.report("ok", assumption);
    else this.report("FAIL", assumption, likelyCause);
  }

  /** Like `expect`, but stops if the check fails, because the later checks would then prove nothing. */
  requireToContinue(...check: Parameters<Findings["expect"]>): void {
    this.expect(...check);
    if (check[0] === false) throw new PrerequisiteFailed();
  }
}
