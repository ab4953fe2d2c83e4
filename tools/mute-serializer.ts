// Preloaded through NODE_OPTIONS. Pulumi's function serializer loads every built-in module, which makes a new Node warn
// about the experimental ones. This file drops those warnings, so that the tests can treat any other as our fault.
const emitWarning = process.emitWarning.bind(process) as (...args: unknown[]) => void;

process.emitWarning = (...args: unknown[]): void => {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const callers = String(new Error().stack);
  Error.stackTraceLimit = limit;
  if (!/\bcomputeBuiltInModules\b/.test(callers)) emitWarning(...args);
};
