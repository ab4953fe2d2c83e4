/** Runs a script's work, and turns its failure into one line and an exit code. */
export function runCommand(work: () => Promise<void>): void {
  work().catch((error: unknown) => {
    console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = 1;
  });
}
