#!/usr/bin/env node
// Check Node's version before loading the rest, whose syntax an old Node could not parse.
/* eslint-disable @typescript-eslint/no-require-imports */
try {
  require("../provider/process/runtime");
} catch (error) {
  console.error("error: " + (error as Error).message);
  process.exit(1);
}
require("./main");
