// The modules that a tool preloads beyond those of its boot, one a line. runtime/erlang/jeringa_learn.erl reads it.
import type { Bytes } from "../base/bytes";

export const MODULES_FILE = "jeringa/modules";

export const formatModules = (modules: Bytes[]): Bytes => modules.map((module) => `${module}\n`).join("");
