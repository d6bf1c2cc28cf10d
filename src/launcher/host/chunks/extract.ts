// Whatever reads the payload.
export { install } from "../../extraction/install";
export { payloadAllowsTiers } from "../../extraction/payload";
