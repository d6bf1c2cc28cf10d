// A boot's modules are recorded by its first starts, and preloaded by later ones.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { appOf, toolOf, tree, writeFiles } from "../support/apps.js";
import { temporaryDirectory } from "../support/processes.js";
import { seeded } from "../support/random.js";

const CONFIG = "releases/1.0.0/sys.config";
const records = (app) => tree(join(app.store, "learnt")).map((name) => join(app.store, "learnt", name));

async function settled(app, ...run) {
  for (const _start of ["drafts", "settles"]) await app.output(...run);
  return app;
}

function compiled(module, source) {
  const directory = writeFiles(temporaryDirectory(), { [`${module}.erl`]: `-module(${module}).\n${source}` });
  execFileSync("erlc", [`${module}.erl`], { cwd: directory });
  return directory;
}
const beamOf = (module, source) => readFileSync(join(compiled(module, source), `${module}.beam`));

/** A tool that loads no more than it must, and shows an expression. */
const showing = (source, files = {}) =>
  toolOf(
    "rebar",
    { main: "show:main" },
    {
      "lib/probe-1.0.0/ebin/show.beam": beamOf("show", `-export([main/1]). main(_) -> erlang:display(${source}).`),
      "releases/1.0.0/vm.args": "",
      ...files,
    },
  );

it.each([
  ["rebar", "sofs:empty_set()", "io:write(erlang:module_loaded(sofs))"],
  ["mix", ":sofs.empty_set()", "IO.write(:erlang.module_loaded(:sofs))"],
])(
  "what a %s release's application loads as it starts is preloaded from then on",
  async (fixture, ON_START, source) => {
    const app = await settled(toolOf(fixture), ["a"], { env: { ON_START } });
    expect(await app.output(["eval", source])).toBe("true");
    const [record] = records(app);
    const written = statSync(record).mtimeMs;
    await app.output(["a"]);
    expect(records(app).map((path) => statSync(path).mtimeMs)).toEqual([written]);
  },
);

it("a preloaded system is the one that loading on demand gives", async () => {
  // The logger's settings hold maps, whose keys print in the order that their atoms were made.
  const settings = `[case Key of logger -> erlang:phash2(Value); _ -> {Key, Value} end
    || {Key, Value} <- lists:sort(application:get_all_env(A))]`;
  const state = `{[{M, code:which(M), code:is_sticky(M)} || M <- [lists, global, probe, show]], code:get_path(),
    [{A, ${settings}} || {A, _, _} <- application:which_applications()], init:get_argument(config),
    [M || M <- erlang:loaded(), erlang:check_old_code(M)], process_info(whereis(init), initial_call)}`;
  const config = '[{kernel, [{mine, 1}, {overridden, file}]}, {probe, [{text, "año"}, {n, #{1.5 => <<1:3>>}}]}].';
  const app = showing(state, { [CONFIG]: config, "releases/1.0.0/vm.args": "-kernel overridden flag" });
  const first = await app.output();
  expect(first).toContain("{overridden,flag}");
  for (let start = 0; start < 12; start++) expect(await app.output()).toBe(first);
});

it("a warm start does without the scanner and the parser, until sys.config changes", async () => {
  const app = showing(
    "{[M || M <- [erl_scan, erl_parse, erl_eval], erlang:module_loaded(M)], application:get_env(probe, greeting)}",
  );
  expect(await (await settled(app)).output()).toMatch(/^\{\[\],\{ok,"from sys.config"\}\}/);
  writeFileSync(join(await app.root(), CONFIG), "[{probe, [{greeting, edited}]}].");
  expect(await app.output()).toContain("{ok,edited}");
});

it("a module that the record lacks can be loaded before the kernel has started", async () => {
  const app = await settled(toolOf("mix"), ["a"]);
  const lacking = await settled(toolOf("systools"), ["a"]);
  const source = "io:write(application:get_env(kernel, mine))";
  expect(await lacking.output(["--", "-kernel", "mine", "{1}", "--", "eval", source])).toBe("{ok,{1}}");
  expect(await app.output(["--", "-kernel", "mine", "{1}", "--", "a"])).toBe('{["a"], true}\n');
});

it("a sys.config that is generated, or that names another, is read every time", async () => {
  const source = "application:get_env(probe, greeting)";
  const generated = showing(source, { [CONFIG]: null, [`${CONFIG}.src`]: "[{probe, [{greeting, ${SECRET}}]}]." });
  await settled(generated, [], { env: { SECRET: "hidden" } });
  expect(await generated.output([], { env: { SECRET: "other" } })).toContain("{ok,other}");
  expect(readFileSync(records(generated)[0], "latin1")).not.toContain("hidden");

  const elsewhere = writeFiles(temporaryDirectory(), { "more.config": "[{probe, [{greeting, one}]}]." });
  const including = await settled(showing(source, { [CONFIG]: `["${elsewhere}/more.config"].` }));
  writeFiles(elsewhere, { "more.config": "[{probe, [{greeting, two}]}]." });
  expect(await including.output()).toContain("{ok,two}");
});

it("an on_load function runs once, when its module is first called", async () => {
  const source = '-export([f/0]). -on_load(init/0). init() -> io:put_chars(user, "on_load "). f() -> ok.';
  const app = toolOf("rebar", {}, { "lib/probe-1.0.0/ebin/loading.beam": beamOf("loading", source) });
  for (const _start of [1, 2, 3])
    expect(await app.output(["a"], { env: { ON_START: "loading:f()" } })).toBe("on_load [[97]]\n");
  expect(await app.output(["a"])).toBe("[[97]]\n");
});

it("a module that comes to be hidden by -pa or ERL_LIBS is not preloaded", async () => {
  const patches = temporaryDirectory();
  const app = await settled(
    toolOf(
      "rebar",
      { main: "show:main" },
      {
        "lib/probe-1.0.0/ebin/show.beam": beamOf("show", '-export([main/1]). main(_) -> io:put_chars("own").'),
        "releases/1.0.0/vm.args": `-pa ${patches}`,
      },
    ),
  );
  const patch = beamOf("show", '-export([main/1]). main(_) -> io:put_chars("patched").');
  writeFiles(patches, { "show.beam": patch });
  for (const _start of [1, 2, 3]) expect(await app.output()).toBe("patched");
  rmSync(join(patches, "show.beam"));
  expect(await app.output()).toBe("own");
  expect((await app.plan(["--"], { env: { ERL_LIBS: patches } })).env).not.toHaveProperty("JERINGA_MODULES");
});

it("a missing or damaged record costs only time, and is written again", async () => {
  const app = await settled(toolOf("rebar"), ["a"]);
  const [record] = records(app);
  const whole = readFileSync(record);
  const random = seeded(14);
  const flipped = () =>
    whole.map(
      (
        (at) => (byte, index) =>
          index === at ? byte ^ 1 : byte
      )(random.below(whole.length)),
    );
  for (const damaged of [
    Buffer.alloc(0),
    whole.subarray(0, 999),
    Buffer.from("\x83j", "latin1"),
    flipped(),
    flipped(),
    flipped(),
  ]) {
    writeFileSync(record, damaged);
    expect(await app.output(["a"])).toBe("[[97]]\n");
    expect(readFileSync(record).equals(damaged)).toBe(false);
  }
  // Nothing can be written where a file is in the way.
  writeFiles(app.store, { learnt: "" });
  expect(await app.output(["a"])).toBe("[[97]]\n");
});

it("a boot that fails records nothing, and simultaneous first starts leave one record", async () => {
  const app = toolOf("rebar");
  expect((await app.run(["a"], { env: { ON_START: "error(no)" } })).status).toBe(1);
  expect(records(app)).toEqual([]);
  expect(await Promise.all([1, 2, 3, 4].map(() => app.output(["a"])))).toEqual(Array(4).fill("[[97]]\n"));
  expect(records(app)).toHaveLength(1);
});

it("init:restart works after preloading, with any number of schedulers", async () => {
  const app = appOf("rebar");
  const again = join(app.directory, "again");
  // Not timer:sleep, whose module would be loading while the code server stops.
  const restart = "init:restart(), receive after infinity -> ok end";
  const source = `case file:delete("${again}") of ok -> ${restart}; _ -> code:which(lists) =/= non_existing end`;
  for (const schedulers of ["1", "1", "3", "12"]) {
    writeFileSync(again, "");
    expect(await app.evaluate(source, { vm: ["+S", `${schedulers}:${schedulers}`] })).toMatch(/true$/);
  }
});

it("a working directory with any name serves each locale", async () => {
  const app = toolOf("rebar");
  app.env.JERINGA_WORKING_DIR = join(app.directory, "año 日");
  const ask = ["eval", 'io:write({erlang:module_loaded(sofs), os:getenv("JERINGA_MODULES")})'];
  for (const LANG of ["C", "C.UTF-8", "C", "C.UTF-8"])
    await app.output(["a"], { env: { LANG, ON_START: "sofs:empty_set()" } });
  for (const LANG of ["C", "C.UTF-8"]) expect(await app.output(ask, { env: { LANG } })).toBe("{true,false}");
});

it("the records go with their extraction", async () => {
  const app = await settled(toolOf("rebar"), ["a"]);
  await app.output(["--uninstall", "--"]);
  expect(readdirSync(app.working)).toEqual([]);
});
