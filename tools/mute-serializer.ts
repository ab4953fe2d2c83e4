// Preloaded through NODE_OPTIONS. Pulumi's serializer loads every built-in module, so a new Node warns of those that are
// experimental. This drops the warnings that it causes so, and any that a run still prints may be taken for ours.
const emitWarning = process.emitWarning.bind(process) as (...args: unknown[]) => void;

process.emitWarning = (...args: unknown[]): void => {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const callers = String(new Error().stack);
  Error.stackTraceLimit = limit;
  if (!/\bcomputeBuiltInModules\b/.test(callers)) emitWarning(...args);
};
