import { join } from "node:path";
import { expect, it } from "vitest";
import { appOf } from "../support/apps.js";

const STATE =
  "io:write({lists:sort(erlang:loaded() -- [jeringa_boot]), lists:sort(application:which_applications()), lists:sort(registered())}), halt().";

it.each([
  ["rebar", "1.0.0", "embedded"],
  ["mix", "2.0.0", "embedded"],
  ["rebar", "1.0.0", "interactive"],
  ["mix", "2.0.0", "interactive"],
])("the adapted boot file leaves a %s %s release, %s, as its own does", async (fixture, version, mode) => {
  const app = appOf(fixture);
  const state = (...vm) => app.output(["--", "-mode", mode, ...vm, "-eval", STATE]);
  const modules = (text) => new Set(text.slice(2, text.indexOf("]")).split(","));
  const [ours, own] = [await state(), await state("-boot", join(await app.root(), "releases", version, "start"))];
  expect(ours.slice(ours.indexOf("]"))).toBe(own.slice(own.indexOf("]")));
  expect([...modules(own)].filter((name) => !modules(ours).has(name))).toEqual([]);
  // The lists of modules to preload are exact for one OTP version; on another, a few may be spare.
  expect(modules(ours).size - modules(own).size).toBeLessThanOrEqual(mode === "embedded" ? 0 : 10);
});
