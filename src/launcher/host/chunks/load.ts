// Code that a warm start does not need is compiled apart, and read only when asked for.
import { host } from "../host";
import { trace } from "../report";

interface Chunks {
  about: typeof import("./about");
  boot: typeof import("./boot");
  commands: typeof import("./commands");
  extract: typeof import("./extract");
  lua: typeof import("./lua");
  upkeep: typeof import("./upkeep");
}

const loaded: Partial<Chunks> = {};

export function chunk<Name extends keyof Chunks>(name: Name): Chunks[Name] {
  if (!loaded[name]) {
    loaded[name] = host.loadChunk(name) as Chunks[Name];
    trace(`loaded the ${name} chunk`);
  }
  return loaded[name] as Chunks[Name];
}
