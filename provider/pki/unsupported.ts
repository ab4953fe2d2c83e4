import { InputProblem } from "../inputs/problem";
import type { InputName } from "../inputs/table";

/** @param id an OID or a cipher's name, which tells nothing secret */
export function unsupported(what: string, id: string, input: InputName): InputProblem {
  return new InputProblem(
    `uses ${what} that cannot be read (${id}). Export it again with a password, AES-256 and SHA-256.`,
    input,
  );
}
