import type { Bytes } from "../../release/bytes";
import type { Release } from "../../release/describe";
import type { Erts } from "../erts/find";
import type { Changes, Environment } from "../invocation/environment";
import type { CommandLine } from "../options/command-line";
import type { BootOptions } from "./boot/adapt";
import type { ArgsFile, Flag } from "./vm-flags";

/** The second argument of the args script's process_args. */
export interface ScriptContext {
  vm: Bytes[];
  release: Bytes[];
  name: Bytes;
  version: Bytes;
  root: Bytes;
  tty: boolean;
}

/** All that planning knows of the world. gather.ts asks the host for it. */
export interface Context {
  program: Bytes;
  /** The JEDE's real path; null if it has been removed. */
  executable: Bytes | null;
  commandLine: CommandLine;
  environment: Environment;
  release: Release;
  root: Bytes;
  erts: Erts;
  /** The boot file as adapted at extraction, without ".boot". */
  adaptedBoot: Bytes | null;
  /** The extraction's meta/bin. */
  bin: Bytes;
  /** kernel's and stdlib's ebin, relative to `lib`. */
  systemCode: Bytes[];
  /** The user's home directory, if HOME does not say. */
  unstatedHome: Bytes | null;
  currentDirectory: Bytes;
  terminal: { stdin: boolean; stdout: boolean; stderr: boolean };

  exists(path: Bytes): boolean;
  read(path: Bytes): Bytes | null;
  /** The private directory for this start's generated files. */
  scratch(): Bytes;
  digest(data: Bytes): string;
  adaptBootFile(name: Bytes, file: Bytes, options: BootOptions): Bytes | null;
  runArgsScript(source: Bytes, args: Bytes[], context: ScriptContext): Bytes[];
}

/** A context that can also add files to the plan, and reads those like any other. */
export interface Planning extends Context {
  /** A VM in UTF-8 mode hangs at boot if its root or current directory is named otherwise. */
  pathsAreUtf8: boolean;
  /** What erlexec adds to the command line, before it and after it. */
  inherited: { before: Flag[]; after: Flag[] };
  /** Reads each file once, however many decisions depend on it. */
  argsFile(path: Bytes): ArgsFile;
  /** Returns the file's path. */
  generate(name: Bytes, content: Bytes): Bytes;
}

/** What mix's or relx's start script would have decided. */
export interface Conventions {
  /** Without ".boot". */
  boot: Bytes;
  /** Without ".config". */
  config: Bytes | null;
  vmArgs: Bytes | null;
  /** The user's overrides, as VM flags. */
  flags: Bytes[];
  /** For a distributed node. Unless it `overrides` them, a -setcookie in an args file comes first. */
  cookie: { value: Bytes; overrides: boolean } | null;
  environment: Changes;
}

export interface Plan {
  argv: Bytes[];
  environment: Environment;
  /** To be written first, by path. */
  files: Map<Bytes, Bytes>;
  needsEpmd: boolean;
  /** What standard input is to be: the launcher's, the same through a descriptor of its own, or empty. */
  stdin: "inherited" | "reopened" | "empty";
  /** It only leads back to the launcher (detour.ts). */
  isDetour?: true;
}
