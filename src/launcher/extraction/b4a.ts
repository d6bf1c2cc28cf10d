// Stands in for the `b4a` package under tar-stream's header decoder, which uses only this much of it.
import { host } from "../host/host";

export const from = (bytes: number[]): Uint8Array => new Uint8Array(bytes);
const { fromArray } = host;

export { fromArray as toString };

export function equals(a: Uint8Array, b: Uint8Array): boolean {
  return fromArray(a) === fromArray(b);
}
