import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { INPUT_NAMES, INPUTS } from "../../provider/inputs/table";
import { CONNECTION, OUTPUTS } from "../../provider/lifecycle/output-table";
import { ROOT } from "../../tools/get-pulumi/cache";
import { page } from "../support/manual";

/** Holds the part of a file that `part` matches to `expected`, or rewrites it. */
function holds(file, part, expected) {
  if (process.env.UPDATE_SNAPSHOT && !process.env.CI) {
    writeFileSync(
      join(ROOT, file),
      page(file).replace(part, () => expected),
    );
  }
  assert.equal(part.exec(page(file))?.[0], expected);
}

function member(comment, declaration) {
  const lines = comment.match(/\S.{0,113}(?=\s|$)/g);
  const block =
    comment.length <= 111 ? `/** ${comment} */` : ["/**", ...lines.map((line) => ` * ${line}`), " */"].join("\n  ");
  return `  ${block}\n  ${declaration};\n`;
}

const told = ({ description, secret }: any) => `${secret ? "Secret. " : ""}${description}`;

describe("the tables of inputs and outputs (UPDATE_SNAPSHOT=1 rewrites what follows them)", () => {
  it("are what VenafiAccessTokenArgs says", () => {
    const types = { map: "Record<string, Input<unknown>>", boolean: "boolean" };
    const members = Object.entries(INPUTS).map(([name, { description, variable, type }]) =>
      member(
        description + (variable ? ` Variable: \`${variable}\`.` : ""),
        `readonly ${name}?: Argument<${types[type] ?? "string"}>`,
      ),
    );
    holds("sdk/args.ts", /(?<=VenafiAccessTokenArgs \{\n)[^]*?(?=^\})/m, members.join(""));
  });

  it("are what VenafiAccessToken and VenafiConnection say", () => {
    const outputs = Object.entries(OUTPUTS).map(([name, output]) => {
      const type = output.type === "connection" ? "VenafiConnection" : output.type;
      return member(
        told(output),
        `declare readonly ${name}: pulumi.Output<${type}${output.optional ? " | undefined" : ""}>`,
      );
    });
    holds("sdk/token.ts", /(?<=extends pulumi.dynamic.Resource \{\n)[^]*?(?=^\n)/m, outputs.join(""));
    const fields = Object.entries<any>(CONNECTION).map(([name, { description, optional, type }]) =>
      member(description, `readonly ${name}${optional ? "?" : ""}: ${type}`),
    );
    holds("sdk/connection.ts", /(?<=interface VenafiConnection \{\n)[^]*?(?=^\})/m, fields.join(""));
  });

  it("are what the reference says", () => {
    const inputs = INPUT_NAMES.map((name) => {
      const { variable, description } = INPUTS[name];
      return `| \`${name}\` | ${variable ? `\`${variable}\` ` : ""}| ${description} |\n`;
    });
    holds("docs/reference.md", /(?<=\| Input \| Variable \| Meaning \|\n.*\n)(\|.*\n)+/, inputs.join(""));
    const outputs = Object.entries(OUTPUTS).map(([name, output]) => `| \`${name}\` | ${told(output)} |\n`);
    holds("docs/reference.md", /(?<=\| Output \| Meaning \|\n.*\n)(\|.*\n)+/, outputs.join(""));
  });
});
