import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { releaseDirectory } from "../support/apps.js";
import { temporaryDirectory } from "../support/processes.js";
import { expectToolError, fixture, jeringa, packed } from "../support/tool.js";

const MAIN = ["--main", "probe:main"];
const modulesOf = async (app) => readFileSync(join(await app.root(), "jeringa/modules"), "utf8").split("\n");

it("--train stores what main loaded, however it ends, and later starts have it loaded", async () => {
  const runs = [
    "--train",
    "eval 'sofs:empty_set(), halt()'",
    "--train",
    'eval "digraph:new(), crypto:hash(md5, \\"\\"), 3"',
  ];
  const app = await packed(fixture("tls"), ...MAIN, ...runs);
  expect(app.result.warnings).toEqual([expect.stringMatching(/^the run for --train .*digraph.* ended with status 3$/)]);
  expect(await modulesOf(app)).toEqual(expect.arrayContaining(["sofs", "digraph"]));
  expect(await modulesOf(app)).not.toContain("jeringa_train");

  const ask = [
    "eval",
    'io:write({[erlang:module_loaded(M) || M <- [sofs, digraph, zip]], size(crypto:hash(md5, ""))})',
  ];
  expect(await app.output(ask)).toBe("{[false,false,false],16}");
  for (const _start of ["settles", "is settled"]) expect(await app.output(ask)).toBe("{[true,true,false],16}");
  const again = await packed(fixture("tls"), ...MAIN, ...runs);
  expect(readFileSync(again.path).equals(readFileSync(app.path))).toBe(true);
});

it("a list that the release already has hides nothing from the training, and is replaced", async () => {
  const release = releaseDirectory("rebar", { "jeringa/modules": "sofs\nzip\n" });
  const modules = await modulesOf(await packed(release, ...MAIN, "--train", "eval sofs:empty_set()"));
  expect(modules).toContain("sofs");
  expect(modules).not.toContain("zip");
});

it("an Elixir tool, and one that uses the machine's Erlang", async () => {
  expect(await modulesOf(await packed(fixture("mix"), "--main", "Probe.main", "--train", "--help"))).toContain(
    "Elixir.Inspect",
  );
  expect(await modulesOf(await packed(fixture("minimal"), ...MAIN, "--train", "eval sofs:empty_set()"))).toContain(
    "sofs",
  );
});

it.each([
  [["--train", "x"], "--train is for a tool"],
  [[...MAIN, "--train", "'open"], "not closed"],
  [[...MAIN, "--train", "--help --"], "the tool did not start"],
  [["--commands", "--minimal"], "without the distribution that its commands need"],
])("%j is refused", async (options, message) => {
  expectToolError(
    await jeringa(["pack", fixture("rebar"), "-o", join(temporaryDirectory(), "out"), ...options]),
    message,
  );
});

it.each([
  ["rebar", "probe:main", "io:write({whereis(inet_db), whereis(rex)})"],
  ["mix", "Probe.main", ":io.write({:erlang.whereis(:inet_db), :erlang.whereis(:rex)})"],
])("--minimal starts a %s tool without networking", async (release, main, source) => {
  const app = await packed(fixture(release), "--main", main, "--minimal");
  for (const _start of [1, 2, 3]) expect(await app.output(["eval", source])).toBe("{undefined,undefined}");
});
