#!/usr/bin/env node
// The rest is loaded only once Node is known to be able to read it.
/* eslint-disable @typescript-eslint/no-require-imports */
try {
  require("../provider/process/runtime");
} catch (error) {
  console.error("error: " + (error as Error).message);
  process.exit(1);
}
require("./main");
