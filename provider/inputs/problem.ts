import type { InputName } from "./table";

/** What is wrong with an input. The text follows the input's name, shows the right form, and never repeats the value. */
export class InputProblem extends Error {
  /**
   * @param input the one at fault, where it is not the one being read
   * @param incomplete set where the input is only missing, which matters to a login and not to a token in the state
   */
  constructor(
    text: string,
    readonly input?: InputName,
    readonly incomplete: boolean = false,
  ) {
    super(text);
  }
}

export const LARGEST_INPUT = 1024 * 1024;
