// The releases that are measured: what `rebar3 new release` and `mix new` make, halting once booted.
import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface Subject {
  name: "rebar3" | "mix";
  /** A function of one argument that does nothing. */
  main: string;
  /** The unpacked release. */
  root: string;
  /** Its own start script's command line and environment, as it is used by default. */
  script: { args: string[]; env: Record<string, string> };
  /** The least that erlexec needs to boot it. */
  direct: { argv: string[]; env: Record<string, string> };
}

const HALT = "-s erlang halt\n";

export function run(cwd: string, command: string, ...args: string[]): void {
  execFileSync(command, args, {
    cwd,
    env: { ...process.env, LANG: "C.UTF-8", MIX_ENV: "prod" },
    stdio: ["ignore", "ignore", 2],
  });
}

export const ertsOf = (root: string): string => readdirSync(root).find((name) => name.startsWith("erts-")) ?? "";

function direct(root: string, variable: string): Subject["direct"] {
  const bin = join(root, ertsOf(root), "bin");
  const version = join(root, "releases/0.1.0");
  return {
    argv: [
      `${bin}/erlexec`,
      "-boot",
      `${version}/start`,
      "-boot_var",
      variable,
      `${root}/lib`,
      "-config",
      `${version}/sys`,
      "-noshell",
      "-args_file",
      `${version}/vm.args`,
    ],
    env: { ROOTDIR: root, BINDIR: bin, EMU: "beam", PROGNAME: "erl" },
  };
}

export function rebar3Subject(work: string): Subject {
  run(work, "rebar3", "new", "release", "erlang_app");
  const project = join(work, "erlang_app");
  writeFileSync(join(project, "config/vm.args"), HALT);
  // relx's script refuses to start a node that has no name.
  writeFileSync(join(project, "named.args"), `-sname bench@localhost\n-setcookie bench\n${HALT}`);
  run(project, "rebar3", "as", "prod", "release");
  const root = join(project, "_build/prod/rel/erlang_app");
  return {
    name: "rebar3",
    main: "erlang_app_app:stop",
    root,
    script: { args: ["bin/erlang_app", "foreground"], env: { VMARGS_PATH: join(project, "named.args") } },
    direct: direct(root, "SYSTEM_LIB_DIR"),
  };
}

export function mixSubject(work: string): Subject {
  run(work, "mix", "new", "elixir_app", "--sup");
  const project = join(work, "elixir_app");
  run(project, "mix", "release");
  const root = join(project, "_build/prod/rel/elixir_app");
  writeFileSync(join(root, "releases/0.1.0/vm.args"), HALT);
  return {
    name: "mix",
    main: "ElixirApp.Application.stop",
    root,
    script: { args: ["bin/elixir_app", "start"], env: {} },
    direct: direct(root, "RELEASE_LIB"),
  };
}
