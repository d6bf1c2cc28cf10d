// Makes JEDEs as users do: a real release, `tar`, and concatenation.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { FIXTURES, LAUNCHER, SPLT } from "./locations.js";
import { run, start, temporaryDirectory } from "./processes.js";

export const ERLANG_MAIN = { "jeringa/config.json": '{"main": "probe:main"}' };
export const ELIXIR_MAIN = { "jeringa/config.json": '{"main": "Probe.main"}' };
export const ERTS = readdirSync(join(FIXTURES, "rebar")).find((name) => name.startsWith("erts-"));

/** `files` maps paths to their content, or to null to remove them. */
export function writeFiles(directory, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(directory, name);
    rmSync(path, { recursive: true, force: true });
    if (content === null) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode: /(^|\/)bin\//.test(name) ? 0o755 : 0o644 });
  }
  return directory;
}

export function releaseDirectory(fixture, files = {}) {
  const directory = join(temporaryDirectory(), "release");
  execFileSync("cp", ["-a", join(FIXTURES, fixture), directory]);
  return writeFiles(directory, files);
}

export function tarOf(directory, flags = [], members = ["."]) {
  return execFileSync("tar", ["-cf", "-", ...flags, "-C", directory, ...members], { maxBuffer: 1 << 30 });
}

export const fixtureTarball = (fixture) => readFileSync(join(FIXTURES, `${fixture}.tar.gz`));

export function concatenate(path, ...pieces) {
  writeFileSync(
    path,
    Buffer.concat([readFileSync(LAUNCHER), readFileSync(SPLT), ...pieces.map((piece) => Buffer.from(piece))]),
    { mode: 0o755 },
  );
}

/** Every path under a directory, sorted; none if it does not exist. */
export function tree(directory) {
  return existsSync(directory) ? readdirSync(directory, { recursive: true }).sort() : [];
}

export const evalArgs = (source, vm = []) => [
  "--",
  ...vm,
  "-eval",
  `io:format("~tp", [begin ${source} end]), halt().`,
  "--",
];

/** An executable in a directory of its own, run with nothing on PATH. */
export class App {
  constructor(path = join(temporaryDirectory(), "app")) {
    this.path = path;
    this.directory = dirname(path);
    this.working = join(this.directory, "work");
    this.store = join(this.working, `jeringa-${process.getuid()}`);
    this.env = { PATH: "/nonexistent", HOME: this.directory, LANG: "C.UTF-8", JERINGA_WORKING_DIR: this.working };
  }

  options({ env, ...rest } = {}) {
    return { cwd: this.directory, ...rest, env: { ...this.env, ...env } };
  }

  start(args = [], options) {
    return start(this.path, args, this.options(options));
  }

  run(args = [], options) {
    return run(this.path, args, this.options(options));
  }

  /** Runs a bash script in which "$0" is the executable. */
  shell(script, options) {
    return run(
      "/bin/bash",
      ["--norc", "-c", script, this.path],
      this.options({ ...options, env: { PATH: process.env.PATH, ...options?.env } }),
    );
  }

  /** Standard output, of a run that must succeed in silence. */
  async output(args, options) {
    const { status, stdout, stderr } = await this.run(args, options);
    expect({ status, stderr }, stdout).toEqual({ status: 0, stderr: "" });
    return stdout;
  }

  /** The value of an Erlang expression, as printed, once the release has booted. */
  evaluate(source, { vm, ...options } = {}) {
    return this.output(evalArgs(source, vm), options);
  }

  async root(options) {
    return (await this.output(["--extract", "--"], options)).trimEnd();
  }

  async plan(args = ["--"], options) {
    return JSON.parse(await this.output(["--dry-run", ...args], options));
  }

  extractions() {
    return readdirSync(this.store).filter((name) => name.includes("@"));
  }
}

export function appFrom(...payload) {
  const app = new App();
  concatenate(app.path, ...payload);
  return app;
}

export function appOf(fixture, files = {}) {
  return appFrom(tarOf(releaseDirectory(fixture, files)));
}

/** A probe with a main, and further settings. */
export function toolOf(fixture, settings = {}, files = {}) {
  const main = fixture === "mix" ? "Probe.main" : "probe:main";
  return appOf(fixture, { "jeringa/config.json": JSON.stringify({ main, ...settings }), ...files });
}
