// The engine tests preload this through NODE_OPTIONS. Most of a test's time would otherwise go into starting the Node
// processes of each Pulumi command. `tests/engine/one-life.test.ts` and most of `tests/installs/installs.test.ts` run
// without it, and so do the demo and the benchmark.
import "./cache-compiled-code";
import "./defer-sdk-imports";
import "./reuse-stub-text";
