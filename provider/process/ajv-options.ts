import type { Options } from "ajv";

/** Our schemas are fixed, and each runs a few times in a process, so compiling one costs more than using it. */
export const QUICK_TO_COMPILE: Options = {
  meta: false,
  validateSchema: false,
  messages: false,
  code: { optimize: false },
};
