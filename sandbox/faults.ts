import type { Answer } from "./answer";
import type { CallName, Fault } from "./types";

export type Outcome = Answer | "reset" | "cut-off" | "hang";

/** The faults that are still to come. */
export class Faults {
  private pending: { readonly fault: Fault; left: number }[] = [];

  add(fault: Fault): void {
    this.pending.push({ fault, left: fault.times ?? 1 });
  }

  clear(): void {
    this.pending = [];
  }

  /** The fault that a call meets, if any. */
  take(name: CallName): Fault | undefined {
    const next = this.pending.find(({ fault, left }) => left > 0 && (fault.on ?? name) === name);
    if (next) next.left--;
    return next?.fault;
  }
}

/** What becomes of a call that `act` would carry out. */
export function outcomeUnder(fault: Fault | undefined, act: () => Answer): Outcome {
  if (!fault) return act();
  const { reply, afterActing } = fault;
  if (typeof reply !== "function") {
    if (afterActing) act();
    return reply;
  }
  const answer = act();
  return typeof answer.body === "object" ? { ...answer, body: reply({ ...answer.body }) } : answer;
}
