import type { InputName } from "./table";

/** An invalid input. Its message is printed after the input's name, and must never repeat the value. */
export class InputError extends Error {
  /**
   * @param input the input to name, if it is not the one being parsed
   * @param isMissing true if the input is absent rather than wrong, which matters only when a login is needed
   */
  constructor(
    text: string,
    readonly input?: InputName,
    readonly isMissing: boolean = false,
  ) {
    super(text);
  }
}

export const MAX_INPUT_BYTES = 1024 * 1024;
