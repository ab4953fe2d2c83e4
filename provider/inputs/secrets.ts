import { isPrivateKey, readPem } from "../pki/pem";
import { INPUTS, type InputName } from "./table";

/** No key is written with a file name's extension at its end. */
const FILE_PATH = /^(?!.*-----)[^\r\n]{1,1024}\.\w{1,8}$/;

/** Whether this value of an input may not be kept in plain text. The path of a key's file may. */
export function isCredential(name: InputName, text: string): boolean {
  if (INPUTS[name].secrecy === "may hold a key") return readPem(text).blocks.some(isPrivateKey);
  if ((name === "clientKey" || name === "p12CertData") && FILE_PATH.test(text)) return false;
  return INPUTS[name].secrecy === "credential";
}
