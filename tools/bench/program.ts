// The Pulumi program that the benchmark times.
import * as pulumi from "@pulumi/pulumi";

const { BENCH_KIND: kind, BENCH_COUNT: count, SHIFT_CLOCK_SECONDS: generation, BENCH_SAMPLE: sample } = process.env;

const nothing: pulumi.dynamic.ResourceProvider<{ generation: string }> = {
  diff: (_id, olds: { generation: string }, news) => Promise.resolve({ changes: olds.generation !== news.generation }),
  create: (inputs) => Promise.resolve({ id: "inert", outs: inputs }),
  update: (_id, _olds, news) => Promise.resolve({ outs: news }),
};

/** Does no more work, but has a real token's inputs and outputs, so it shows what the engine charges for their size. */
const sameSize: pulumi.dynamic.ResourceProvider<{ generation: string }> = {
  ...nothing,
  create: (inputs) => Promise.resolve({ id: "same-size", outs: outputsLike(inputs.generation) }),
  update: (_id, _olds, news) => Promise.resolve({ outs: outputsLike(news.generation) }),
};

function outputsLike(current: string): object {
  return { ...(JSON.parse(process.env.BENCH_SAMPLE ?? "") as Sample).outputs, generation: current };
}

export interface Sample {
  readonly inputs: Record<string, string>;
  readonly outputs: Record<string, unknown>;
  readonly secretOutputs: string[];
}

class Inert extends pulumi.dynamic.Resource {}

async function declare(name: string): Promise<pulumi.Resource> {
  if (kind === "inert") return new Inert(nothing, name, { generation });
  if (kind === "dynamic") return new (await import("../../sdk")).VenafiAccessToken(name);

  const { inputs, outputs, secretOutputs } = JSON.parse(sample ?? "") as Sample;
  const declared = Object.fromEntries(Object.keys(outputs).map((key) => [key, undefined]));
  const props = { ...declared, ...inputs, password: pulumi.secret(inputs.password), generation };
  // As in our resource's constructor.
  Error.stackTraceLimit = 0;
  return new Inert(sameSize, name, props, { additionalSecretOutputs: secretOutputs });
}

for (let index = 0; index < Number(count); index++) void declare(`r${index}`);
