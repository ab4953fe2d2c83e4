import type { Options } from "ajv";

/** Ajv options that favour compile time. Our schemas are fixed, and each is used only a few times in a process. */
export const AJV_OPTIONS: Options = {
  meta: false,
  validateSchema: false,
  messages: false,
  code: { optimize: false },
};
