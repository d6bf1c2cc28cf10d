// The measures that depend on the version of Erlang, and so are taken on each.
import { execFileSync } from "node:child_process";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Bench, copyOf, packed, warm } from "./contenders";
import { race } from "./stopwatch";
import { mixSubject, rebar3Subject, run, type Subject, systoolsTarball } from "./subjects";

/** Compression does not matter to a warm start. */
const QUICKLY = ["--level", "1"];
const TUNED = ["--quick-start", "--train", ""];

function measureTool(bench: Bench, { name, root, hello, direct }: Subject) {
  const tool = copyOf(bench, `${name}-tool`, root);
  writeFileSync(join(tool, "releases/0.1.0/vm.args"), "");
  const jede = (key: string, ...options: string[]) =>
    warm(
      bench,
      ["pack --main", ...options].join(" ").trim(),
      packed(bench, `${name}-${key}`, tool, "--main", hello.main, ...QUICKLY, ...options),
    );
  return race(
    {
      floor: {
        name: "erlexec, directly",
        argv: [...direct.argv, "-s", hello.module, "main"],
        env: { ...bench.env, ...direct.env },
      },
      plain: jede("main"),
      tuned: jede("tuned", ...TUNED),
      minimal: jede("minimal", "--minimal", ...TUNED),
      escript: { name: "escript", argv: [hello.escript], env: bench.env },
      packedEscript: warm(bench, "the escript, packed", packed(bench, `${name}-escript`, hello.escript, ...QUICKLY)),
    },
    bench.rounds,
    bench.work,
  );
}

function measureRebar3(bench: Bench) {
  const escript = execFileSync("sh", ["-c", "command -v rebar3"], { encoding: "utf8" }).trim();
  const project = { ...bench, work: join(bench.work, "compiled") };
  run(bench.work, "rebar3", "new", "lib", "compiled");
  run(project.work, "rebar3", "compile");
  const training = ["--strip", "--train", "version", "--train", "compile", ...QUICKLY];
  const [trained, tuned] = [
    packed(project, "../rebar3-trained", escript, ...training),
    packed(project, "../rebar3-quick", escript, "--quick-start", ...training),
  ];
  const against = (verb: string) =>
    race(
      {
        escript: { name: "escript", argv: [escript, verb], env: bench.env },
        trained: warm(bench, "pack --strip --train", trained, verb),
        tuned: warm(bench, "the same with --quick-start", tuned, verb),
      },
      Math.ceil(bench.rounds / 2),
      project.work,
    );
  return { version: against("version"), compile: against("compile") };
}

function sizeAgainstTarball(bench: Bench, name: string, tarball: string, ...options: string[]): number {
  return statSync(packed(bench, `${name}-size`, tarball, ...options)).size / statSync(tarball).size;
}

export function measureOnThisErlang(parent: Bench) {
  const bench = { ...parent, work: join(parent.work, "tools") };
  mkdirSync(bench.work);
  const [, otp, elixir] =
    /OTP (\d+).*Elixir (\S+)/s.exec(execFileSync("elixir", ["--version"], { encoding: "utf8" })) ?? [];
  const [rebar3, mix] = [rebar3Subject(bench.work), mixSubject(bench.work)];
  const sizeOf = ({ name, root }: Subject): number => {
    run(bench.work, "tar", "czf", `${name}.tar.gz`, "-C", root, ".");
    return sizeAgainstTarball(bench, name, join(bench.work, `${name}.tar.gz`));
  };
  return {
    otp,
    elixir,
    erlangTool: measureTool(bench, rebar3),
    elixirTool: measureTool(bench, mix),
    rebar3: measureRebar3(bench),
    sizes: {
      mix: sizeOf(mix),
      relx: sizeOf(rebar3),
      systools: sizeAgainstTarball(bench, "systools", systoolsTarball(bench.work), "--strip"),
    },
  };
}

export type OnErlang = ReturnType<typeof measureOnThisErlang>;
