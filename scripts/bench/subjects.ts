// The releases that are measured: what `rebar3 new release` and `mix new` make, halting once booted.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface Subject {
  name: "rebar3" | "mix";
  /** A module in it that prints a line: as `main`, or by main/0, which halts. The escript does the same. */
  hello: { module: string; main: string; escript: string };
  /** The unpacked release. */
  root: string;
  /** Its own start script's command line and environment, as it is used by default. */
  script: { args: string[]; env: Record<string, string> };
  /** The least that erlexec needs to boot it. */
  direct: { argv: string[]; env: Record<string, string> };
}

const HALT = "-s erlang halt\n";
const ERLANG_HELLO = `-module(erlang_app).
-export([main/0, main/1]).
main() -> main([]), halt().
main(_) -> io:format("hello~n").
`;
const ELIXIR_HELLO = `defmodule Hello do
  def main, do: (main([]); :erlang.halt())
  def main(_), do: IO.puts("hello")
end
`;
const SYSTOOLS = `
  Apps = [begin application:load(App), {App, element(2, application:get_key(App, vsn))} end || App <- [kernel, stdlib, sasl]],
  ok = file:write_file("classic.rel", io_lib:format("~p.~n", [{release, {"classic", "1"}, {erts, erlang:system_info(version)}, Apps}])),
  ok = systools:make_script("classic"),
  ok = systools:make_tar("classic", [{erts, code:root_dir()}]),
  halt().`;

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
  writeFileSync(join(project, "apps/erlang_app/src/erlang_app.erl"), ERLANG_HELLO);
  run(project, "rebar3", "as", "prod", "do", "release,", "escriptize");
  const root = join(project, "_build/prod/rel/erlang_app");
  return {
    name: "rebar3",
    hello: { module: "erlang_app", main: "erlang_app:main", escript: join(project, "_build/prod/bin/erlang_app") },
    root,
    script: { args: ["bin/erlang_app", "foreground"], env: { VMARGS_PATH: join(project, "named.args") } },
    direct: direct(root, "SYSTEM_LIB_DIR"),
  };
}

export function mixSubject(work: string): Subject {
  run(work, "mix", "new", "elixir_app", "--sup");
  const project = join(work, "elixir_app");
  writeFileSync(join(project, "lib/hello.ex"), ELIXIR_HELLO);
  const mixFile = join(project, "mix.exs");
  writeFileSync(mixFile, readFileSync(mixFile, "utf8").replace("deps: deps()", "escript: [main_module: Hello], $&"));
  run(project, "mix", "release");
  run(project, "mix", "escript.build");
  const root = join(project, "_build/prod/rel/elixir_app");
  writeFileSync(join(root, "releases/0.1.0/vm.args"), HALT);
  return {
    name: "mix",
    hello: { module: "Elixir.Hello", main: "Hello.main", escript: join(project, "elixir_app") },
    root,
    script: { args: ["bin/elixir_app", "start"], env: {} },
    direct: direct(root, "RELEASE_LIB"),
  };
}

export function systoolsTarball(work: string): string {
  run(work, "erl", "-noshell", "-eval", SYSTOOLS);
  return join(work, "classic.tar.gz");
}
