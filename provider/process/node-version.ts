// The class loads this first, and the rest through `runtime.ts`. An old Node can get as far as a call, and then lose the tokens
// in its reply. It is written in ES5, so that any Node gets as far as the message.
/* eslint-disable no-var */
var found = process.versions.node.split(".");
var major = Number(found[0]);
var minor = Number(found[1]);

// `engines` in package.json.
if (!((major === 20 && minor >= 18) || (major === 22 && minor >= 9) || major > 22)) {
  var refusal = new Error(
    "pulumi-venafi-token needs Node 20.18 or a later 20, or 22.9 or later, and this is Node " +
      process.versions.node +
      " (" +
      process.execPath +
      "). Put a supported Node first on the PATH.",
  );
  // Pulumi prints a stack in place of the message.
  refusal.stack = refusal.message;
  throw refusal;
}

export {};
