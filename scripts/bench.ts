// npm run bench -- [--rounds N] [--peer EXECUTABLE]... [--write]
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import {
  type Bench,
  measureExtraction,
  measureGigabyte,
  measureLauncher,
  measureSizes,
  measureStarts,
} from "./bench/measures";
import { chart, markdown, type Run } from "./bench/report";
import { ertsOf, mixSubject, rebar3Subject } from "./bench/subjects";
import { buildAll } from "./build/all";
import { BEAM_TOOLS, ensureInstalled, program } from "./system-packages";

const PAGE = "docs/performance.md";
const FIGURES = /(?<=<!-- figures -->\n)[\s\S]*(?=\n<!-- end of figures -->)/;

const { values } = parseArgs({
  options: {
    rounds: { type: "string", default: "40" },
    peer: { type: "string", multiple: true, default: [] },
    write: { type: "boolean" },
  },
});
const rounds = Number(values.rounds);
if (!Number.isInteger(rounds) || rounds < 1) throw new Error("--rounds needs a positive whole number");
const peers = values.peer.map((peer) => realpathSync(resolve(process.env.INIT_CWD ?? ".", peer)));

function freePort(): Promise<string> {
  return new Promise((done) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => done(String(port)));
    });
  });
}

await ensureInstalled([...BEAM_TOOLS, program("makeself")]);
await buildAll();
const work = realpathSync(mkdtempSync(join(tmpdir(), "jeringa-bench-")));
// The stock scripts start distribution: keep it on loopback, and on an epmd that ends with us.
const env = {
  PATH: process.env.PATH ?? "",
  HOME: work,
  TMPDIR: work,
  LANG: "C.UTF-8",
  ERL_EPMD_PORT: await freePort(),
  ERL_EPMD_ADDRESS: "127.0.0.1",
  ERL_AFLAGS: "-kernel inet_dist_use_interface {127,0,0,1}",
};
const bench: Bench = { work, env, rounds, peers };
const [rebar3, mix] = [rebar3Subject(work), mixSubject(work)];
const epmd = spawn(join(mix.root, ertsOf(mix.root), "bin/epmd"), { env, stdio: "ignore" });
try {
  const subjects = [rebar3, mix].map((subject) => {
    console.error(`Measuring the ${subject.name} release`);
    const starts = measureStarts(bench, subject);
    return {
      name: subject.name,
      starts,
      launcher: measureLauncher(bench, subject),
      extraction: measureExtraction(bench, subject),
      sizes: measureSizes(bench, subject),
    };
  });
  console.error("Measuring a 1 GB release");
  const [, otp, elixir] =
    /OTP (\d+).*Elixir (\S+)/s.exec(execFileSync("elixir", ["--version"], { encoding: "utf8" })) ?? [];
  const results: Run = {
    subjects,
    gigabyte: measureGigabyte(bench, mix),
    rounds,
    versions: `OTP ${otp}, Elixir ${elixir}`,
  };
  console.log(markdown(results));
  writeFileSync(values.write ? "docs/warm-start.svg" : "build/warm-start.svg", chart(results));
  if (values.write)
    writeFileSync(
      PAGE,
      readFileSync(PAGE, "utf8").replace(FIGURES, () => markdown(results)),
    );
} finally {
  epmd.kill();
  rmSync(work, { recursive: true, force: true });
}
