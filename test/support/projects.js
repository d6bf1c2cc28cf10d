// Real mix and rebar3 projects that use the built plugins, on a machine with no Node.js.
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { App, writeFiles } from "./apps.js";
import { REPO } from "./locations.js";
import { output, run, temporaryDirectory } from "./processes.js";

export const PLUGINS = join(REPO, "dist/plugins");
export const JERINGA_DEPENDENCY = `{:jeringa, path: "${PLUGINS}/jeringa", runtime: false}`;
const LEFT_OUT = /^(node|nodejs|npm|npx|jeringa|zig|.*-gcc)$/;

function pathWithoutNode(directory) {
  mkdirSync(directory);
  const linked = new Set();
  for (const source of process.env.PATH.split(":").filter((path) => path.startsWith("/") && existsSync(path))) {
    for (const name of readdirSync(source).filter((one) => !LEFT_OUT.test(one) && !linked.has(one))) {
      symlinkSync(join(source, name), join(directory, name));
      linked.add(name);
    }
  }
  return directory;
}

export class Project {
  constructor(files = {}) {
    this.home = temporaryDirectory();
    this.directory = join(this.home, "my project");
    this.output = join(this.directory, "_build/prod/jeringa");
    this.env = { PATH: pathWithoutNode(join(this.home, "bin")), HOME: this.home, LANG: "C.UTF-8", MIX_ENV: "prod" };
    this.write(files);
  }

  write(files) {
    writeFiles(this.directory, files);
    return this;
  }

  /** As the docs say to depend on it. */
  withRebar3Plugin() {
    cpSync(join(PLUGINS, "rebar3_jeringa"), join(this.directory, "_checkouts/rebar3_jeringa"), { recursive: true });
    return this;
  }

  run(command, ...args) {
    return run(command, args, { cwd: this.directory, env: this.env });
  }

  /** The output of a command that must succeed. */
  build(command, ...args) {
    return output(command, args, { cwd: this.directory, env: this.env });
  }

  /** A copy, so that running it leaves nothing in the project. */
  executable(name) {
    const app = new App(join(temporaryDirectory(), name));
    cpSync(join(this.output, name), app.path);
    return app;
  }
}

export const mixFile = (
  name,
  options,
  { deps = JERINGA_DEPENDENCY, application = "[extra_applications: [:logger]]" } = {},
) => `
defmodule ${name[0].toUpperCase()}${name.slice(1)}.MixProject do
  use Mix.Project
  def project, do: [app: :${name}, version: "1.2.3", deps: [${deps}], ${options}]
  def application, do: ${application}
end
`;

export const appSource = (name, more = "", applications = "") =>
  `{application, ${name}, [{description, "${name}"}, {vsn, "1.2.3"}, {registered, []}, {applications, [kernel, stdlib${applications}]}${more}]}.`;
