import { join } from "node:path";
import { expect, it } from "vitest";
import { appOf } from "../support/apps.js";

const STATE =
  'io:write({lists:sort([M || M <- erlang:loaded(), not lists:prefix("jeringa_", atom_to_list(M))]), lists:sort(application:which_applications()), lists:sort(registered() -- [user_drv_reader])}), halt().';

it.each([
  ["rebar", "1.0.0", "embedded"],
  ["mix", "2.0.0", "embedded"],
  ["rebar", "1.0.0", "interactive"],
  ["mix", "2.0.0", "interactive"],
])("the adapted boot file leaves a %s %s release, %s, as its own does", async (fixture, version, mode) => {
  const app = appOf(fixture);
  const state = (...vm) => app.output(["--", "-mode", mode, ...vm, "-eval", STATE]);
  const modules = (text) => new Set(text.slice(2, text.indexOf("]")).split(","));
  for (const _start of ["drafts", "settles"]) await state();
  const [ours, own] = [await state(), await state("-boot", join(await app.root(), "releases", version, "start"))];
  expect(ours.slice(ours.indexOf("]"))).toBe(own.slice(own.indexOf("]")));
  const spared = mode === "embedded" ? [] : ["epp"];
  expect([...modules(own)].filter((name) => !modules(ours).has(name) && !spared.includes(name))).toEqual([]);
  // Recording the modules takes a few of its own.
  expect(modules(ours).size - modules(own).size).toBeLessThanOrEqual(mode === "embedded" ? 0 : 10);
});
