import {
  CheckFailure,
  CheckResponse,
  CreateResponse,
  ReadResponse,
  UpdateResponse,
  type CheckRequest,
  type ConfigureRequest,
  type CreateRequest,
  type DeleteRequest,
  type DiffRequest,
  type DiffResponse,
  type ReadRequest,
  type UpdateRequest,
} from "@pulumi/pulumi/proto/provider_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import type { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { UNKNOWN } from "../inputs/schema";
import type { Properties } from "../inputs/sources";
import { isForEveryLogin } from "../inputs/table";
import { Lifecycle, type Subject } from "../lifecycle";
import { presentable, ProviderError } from "../lifecycle/errors";
import { newId } from "../lifecycle/id";
import { noticesTo } from "../lifecycle/notices";
import { OUTPUT_NAMES, STATE_OUTPUT } from "../lifecycle/output-table";
import { CANNOT_IMPORT, holdsToken } from "../lifecycle/state";
import { changedConfig, checkConfig, defaultsIn, withDefaults } from "./config";
import { diffOf, responseNaming } from "./diff";
import type { Log } from "./engine";
import { TOKEN_TYPE } from "./schema";
import { exposedIn, secretInputsOf, secretOutputsFor, withSecrecy } from "./secrecy";
import { bagOf, structOf, type Bag } from "./values";

/** The requests about one provider resource and its tokens, put to the lifecycle. */
export class Tokens {
  private readonly lifecycle = new Lifecycle();
  private readonly said = new Set<string>();
  private defaults: Bag = bagOf(undefined);

  constructor(private readonly log: Log) {}

  checkConfig(request: CheckRequest): CheckResponse {
    const { checked, failures } = checkConfig(bagOf(request.getNews()));
    return checkResponse(checked, failures);
  }

  /** Never a replace, which would replace every token. Each one's own diff says what a new default means for it. */
  diffConfig(request: DiffRequest): DiffResponse {
    return responseNaming(changedConfig(bagOf(request.getOlds()), bagOf(request.getNews())));
  }

  configure(request: ConfigureRequest): void {
    this.defaults = defaultsIn(bagOf(request.getArgs()));
  }

  check(request: CheckRequest): Promise<CheckResponse> {
    const urn = request.getUrn();
    const given = withDefaults(bagOf(request.getNews()), this.defaults);
    return this.about(urn, given, async () => {
      if (!urn.includes(`${TOKEN_TYPE}::`)) throw new ProviderError("invalid-input", `The only type is ${TOKEN_TYPE}.`);
      const old = bagOf(request.getOlds());
      const isNew = Object.keys(old.values).length === 0;
      const { saved, failures } = await this.lifecycle.check(urn, given.values, { isNew });
      return checkResponse(withSecrecy(saved, given, old), failures);
    });
  }

  diff(request: DiffRequest): Promise<DiffResponse> {
    const inputs = bagOf(request.getNews());
    return this.about(request.getUrn(), inputs, async (subject) => {
      for (const name of request.getIgnorechangesList().filter(hidesCredential)) {
        subject.notices.warn(
          `\`ignoreChanges\` has "${name}", which hides the resource's own credential from every later login. ` +
            "Remove it: a new password or JWT changes nothing anyway.",
        );
      }
      const outputs = bagOf(request.getOlds());
      const action = await this.lifecycle.diff(subject, outputs.values, inputs.values);
      return diffOf(action, bagOf(request.getOldInputs()).values, inputs.values, exposedIn(outputs, inputs));
    });
  }

  create(request: CreateRequest): Promise<CreateResponse> {
    const [urn, inputs] = [request.getUrn(), bagOf(request.getProperties())];
    return this.about(urn, inputs, async (subject) => {
      if (request.getPreview()) return new CreateResponse().setProperties(foreseen(undefined, inputs));
      const outputs = await this.lifecycle.create(subject, inputs.values);
      const name = urn.split("::").slice(3).join("::");
      return new CreateResponse().setId(newId(name)).setProperties(outputStruct(outputs, inputs));
    });
  }

  read(request: ReadRequest): Promise<ReadResponse> {
    const [inputs, { values: old }] = [bagOf(request.getInputs()), bagOf(request.getProperties())];
    return this.about(request.getUrn(), inputs, async (subject) => {
      if (!holdsToken(old)) throw new ProviderError("invalid-input", CANNOT_IMPORT);
      const outputs = outputStruct(await this.lifecycle.read(subject, request.getId(), old), inputs);
      return new ReadResponse().setId(request.getId()).setProperties(outputs).setInputs(request.getInputs());
    });
  }

  update(request: UpdateRequest): Promise<UpdateResponse> {
    const [inputs, { values: old }] = [bagOf(request.getNews()), bagOf(request.getOlds())];
    return this.about(request.getUrn(), inputs, async (subject) =>
      new UpdateResponse().setProperties(
        request.getPreview()
          ? foreseen(await this.lifecycle.foresee(subject, old, inputs.values), inputs)
          : outputStruct(await this.lifecycle.update(subject, old, inputs.values), inputs),
      ),
    );
  }

  delete(request: DeleteRequest): Promise<Empty> {
    return this.about(request.getUrn(), bagOf(request.getOldInputs()), async (subject) => {
      await this.lifecycle.delete(subject, request.getId(), bagOf(request.getProperties()).values);
      return new Empty();
    });
  }

  /** Does a request's work, and answers only when its notices have reached the engine, which may then stop us. */
  private async about<T>(urn: string, inputs: Bag, work: (subject: Subject) => Promise<T>): Promise<T> {
    let logged = Promise.resolve();
    const notices = noticesTo(this.said, urn, (severity, text) => {
      logged = logged.then(() => this.log(urn, severity, text));
    });
    try {
      return await work({ handle: urn, notices, secret: secretInputsOf(inputs) });
    } catch (cause) {
      throw presentable(cause);
    } finally {
      await logged;
    }
  }
}

/** The engine puts the saved value in an ignored input's place before `check`, and a credential has none. */
function hidesCredential(path: string): boolean {
  return path === "*" || isForEveryLogin(path);
}

function checkResponse(inputs: Bag, reasons: readonly string[]): CheckResponse {
  // The engine prints the value of a property that a failure names.
  const failures = reasons.map((reason) => new CheckFailure().setReason(reason));
  return new CheckResponse().setInputs(structOf(inputs)).setFailuresList(failures);
}

function outputStruct(outputs: Properties, inputs: Bag): Struct {
  return structOf({ values: outputs, secret: secretOutputsFor(inputs) });
}

/** A preview's outputs. An SDK takes an absent one for unknown, so one that is known to be absent is null. */
function foreseen(outputs: Properties | undefined, inputs: Bag): Struct {
  const values = OUTPUT_NAMES.map((name) => [name, outputs ? (outputs[name] ?? null) : UNKNOWN] as const);
  return outputStruct({ ...Object.fromEntries(values), [STATE_OUTPUT]: UNKNOWN }, inputs);
}
