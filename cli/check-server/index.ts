import { closeSync, existsSync, openSync, statSync, writeFileSync } from "node:fs";
import { errorCodeOf } from "../../provider/https";
import { clientFor } from "../../provider/lifecycle/operation-context";
import { catchInterrupt, EXIT, UsageError, type Command, type Flags } from "../command";
import { runChecks } from "./checks";
import { Findings } from "./findings";
import { Probe } from "./probe";
import { Report } from "./report";
import { withFlagNames, TARGET_FLAGS, targetIn, type TargetFlag } from "./target";
import { Transcript } from "./transcript";

type Flag = TargetFlag | "report";

export const checkServer: Command<Flag> = {
  name: "check-server",
  about:
    "Checks that a real server behaves as this package expects.\n" +
    "It makes two grants, sends no wrong password, and revokes both. It needs --url, --client-id, --scope and a\n" +
    "login: --username with --password-file, --jwt-file, --certificate-file or --p12-file. It exits with 1 after a FAIL.",
  flags: {
    ...TARGET_FLAGS,
    report: ["FILE", "Records each exchange for a bug report, with secrets and names replaced"],
  },

  async run(flags): Promise<number> {
    const target = await targetIn(flags);
    const file = flags.report === undefined ? undefined : openReport(flags.report, flags);
    const transcript = new Transcript();
    const report = new Report(target, transcript);
    const client = await clientFor(target.settings, target.inputs, {
      observe: transcript.observe,
      showProgress: (line) => console.error(`check-server: ${line}`),
    });
    const stopped = catchInterrupt("Up to two grants may be left. Look for them in the server's web console.");
    stopped.addEventListener("abort", () =>
      console.error(
        "Stopping, once the call under way has ended and any grant is revoked. Ctrl-C again leaves at once.",
      ),
    );

    const findings = new Findings((verdict, finding, detail) => {
      console.log(`${verdict.padEnd(4)}  ${finding}${detail === undefined ? "" : `: ${withFlagNames(detail)}`}`);
      report.addFinding(verdict, finding);
    });
    await runChecks(new Probe(client, transcript, target.login, findings, stopped));
    if (file !== undefined) {
      writeFileSync(file, report.toText());
      closeSync(file);
    }
    if (stopped.aborted) return EXIT.interrupted;
    return findings.passed ? EXIT.ok : EXIT.failed;
  },
};

/** The file is opened before any call, so that a path which cannot be written fails without a login. */
function openReport(path: string, flags: Flags<Flag>): number {
  const others = Object.entries(flags).filter(([flag]) => /-file$|^trust-bundle$/.test(flag));
  try {
    const isInput = others.some(([, other]) => [path, other].every(existsSync) && sameFile(path, other));
    if (!isInput) return openSync(path, "w");
  } catch (error) {
    throw new UsageError(`The file of --report cannot be written (${errorCodeOf(error)}).`, { cause: error });
  }
  throw new UsageError("--report would overwrite a file that another flag names.");
}

function sameFile(a: string, b: string): boolean {
  const [first, second] = [statSync(a), statSync(b)];
  return first.dev === second.dev && first.ino === second.ino;
}
