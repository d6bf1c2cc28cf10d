import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { compileErlang } from "../../scripts/erlang/compile";
import { REPO } from "../support/locations.js";
import { output, temporaryDirectory } from "../support/processes.js";

const SUBSET = join(REPO, "test/fixtures/subset.erl");
const RUNTIME = join(REPO, "runtime/erlang");

it("the build's compiler gives the results that erlc gives", async () => {
  const [ours, theirs] = [temporaryDirectory(), temporaryDirectory()];
  writeFileSync(join(ours, "subset.beam"), compileErlang(readFileSync(SUBSET, "utf8")), "latin1");
  await output("erlc", ["-o", theirs, SUBSET]);
  const results = (cwd) =>
    output("erl", ["-noshell", "-eval", 'io:format("~p", [subset:results()]), halt().'], { cwd });
  const expected = await results(theirs);
  expect(expected).toContain("{8,normal,late,first}");
  expect(await results(ours)).toBe(expected);
});

it.each([
  ["f() -> fun() -> ok end.", "not supported"],
  ["f(X) -> if X -> ok end.", "line 2: if is not supported"],
  ["f(X) when length(X) > 1 -> ok.", "only variables and constants"],
  ["f(X) -> case X of 1 -> Y = 1; _ -> Y = 2 end, Y.", "Y is unbound"],
  ["f() -> try try ok catch _:_ -> ok end catch _:_ -> ok end.", "a try inside a try"],
])("it refuses what it cannot translate: %s", (source, message) => {
  expect(() => compileErlang(`-module(m).\n${source}`)).toThrow(message);
});

it("erlc has no warning for runtime/erlang", async () => {
  const sources = readdirSync(RUNTIME).map((name) => join(RUNTIME, name));
  // A variable that outlives its clause would mean something else to the build's compiler.
  const flags = ["-Werror", "+warn_export_vars", "+warn_shadow_vars", "+warn_unused_import"];
  expect(await output("erlc", [...flags, "-o", temporaryDirectory(), ...sources])).toBe("");
});
