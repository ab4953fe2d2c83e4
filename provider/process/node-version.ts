// Refuses an unsupported Node, which might make a call and then lose the tokens in its reply. The SDK loads this first,
// and the other entry points do so through `runtime.ts`. It is in ES5 so that any Node can run it.
/* eslint-disable no-var */
var version = process.versions.node.split(".");
var major = Number(version[0]);
var minor = Number(version[1]);

// Keep this in step with `engines` in package.json.
if (!((major === 20 && minor >= 18) || (major === 22 && minor >= 9) || major > 22)) {
  var error = new Error(
    "pulumi-venafi-token needs Node 20.18 or a later 20, or 22.9 or later, and this is Node " +
      process.versions.node +
      " (" +
      process.execPath +
      "). Put a supported Node first on the PATH.",
  );
  // Pulumi prints an error's stack rather than its message.
  error.stack = error.message;
  throw error;
}

export {};
