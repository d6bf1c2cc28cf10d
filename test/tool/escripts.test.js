// A packed escript is compared with the escript itself.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appFrom, writeFiles } from "../support/apps.js";
import { expectRefusal, output, run, temporaryDirectory } from "../support/processes.js";
import { appSource, mixFile, Project } from "../support/projects.js";
import { expectToolError, jeringa, jeringaJson, packed } from "../support/tool.js";

const MAIN = `
main(["status", Status]) -> halt(list_to_integer(Status));
main(["crash"]) -> error(on_purpose);
main(["flags"]) -> io:format("~p ~p", [erlang:system_info(process_limit), init:get_argument(mine)]);
main(["name"]) -> io:put_chars(filename:basename(escript:script_name()));
main(["hash"]) -> io:write(binary:first(crypto:hash(sha256, "abc")));
main(["echo"]) -> io:put_chars(io:get_line(""));
main(["archive"]) ->
    {ok, Sections} = escript:extract(escript:script_name(), []),
    {ok, Files} = zip:extract(proplists:get_value(archive, Sections), [memory]),
    {ok, Direct, _} = erl_prim_loader:get_file(filename:join(code:priv_dir(tool), "data.txt")),
    io:put_chars([proplists:get_value("tool/priv/data.txt", Files), Direct]);
main(Args) -> io:format("~w~n", [Args]), 7.
`;
const FLAGS = "+P 2048 -mine a b";
const HEADER = `#!/usr/bin/env escript\n%% A comment\n%%! ${FLAGS}\n`;
const MODULE = `-module(tool). -export([main/1]).${MAIN}`;
const ARGUMENTS = [
  [],
  ["--", "-x", "--help", "", "a b", "año", "-extra", "+P", "--"],
  ["status", "42"],
  ["flags"],
  ["hash"],
  ["echo"],
];

async function expectSameAs(script, app, commandLines = ARGUMENTS) {
  const input = "typed\n";
  for (const args of commandLines) {
    const original = await run("escript", [script, ...args], {
      input,
      env: { PATH: process.env.PATH, HOME: app.directory, LANG: "C.UTF-8" },
    });
    expect(await app.run(args, { input }), args.join(" ")).toEqual(original);
  }
}

const applicationsOf = async (app) =>
  (await jeringaJson("inspect", app.path)).applications.map(({ name }) => name).sort();
const inDirectory = (name, content) => join(writeFiles(temporaryDirectory(), { [name]: content }), name);

it("from rebar3 escriptize, with its own archive", async () => {
  const project = new Project({
    "rebar.config": `{escript_emu_args, "%%! -escript main tool ${FLAGS}\\n"}. {escript_incl_extra, [{"tool/priv/*", "_build/default/lib"}]}.`,
    "src/tool.erl": MODULE,
    "src/tool.app.src": appSource("tool"),
    "priv/data.txt": "data\n",
  });
  await project.build("rebar3", "escriptize");
  const script = join(project.directory, "_build/default/bin/tool");
  const app = await packed(script);
  await expectSameAs(script, app, [...ARGUMENTS, ["crash"], ["archive"]]);
  expect(await app.output(["archive"])).toBe("data\ndata\n");
  expect(await app.output(["name"])).toBe("app");
  expect(await applicationsOf(app)).toEqual(["crypto", "kernel", "stdlib"]);
  expect(app.result).toMatchObject({ release: "tool", version: "1.2.3", warnings: [] });

  const trained = await packed(script, "--train", "hash", "--app", "sasl");
  for (const _start of ["drafts", "settles"]) await trained.output(["hash"]);
  await expectSameAs(script, trained, [["hash"], ["crash"], ["archive"]]);
  expect(await applicationsOf(trained)).toContain("sasl");
});

it("from mix escript.build", async () => {
  const project = new Project({
    "mix.exs": mixFile("tool", `escript: [main_module: Tool, emu_args: "${FLAGS}"]`, { deps: "" }),
    "config/config.exs": 'import Config\nconfig :tool, greeting: "¡hola!"',
    "lib/tool.ex": `defmodule Tool do
      def main(["status", status]), do: System.halt(String.to_integer(status))
      def main(["crash"]), do: raise("on purpose")
      def main(args), do: IO.inspect({args, Application.get_env(:tool, :greeting), :erlang.system_info(:process_limit)})
    end`,
  });
  await project.build("mix", "escript.build");
  const script = join(project.directory, "tool");
  const app = await packed(script, "--train", "x");
  expect(app.result.trainedModules).toBeGreaterThan(10);
  await expectSameAs(script, app, [...ARGUMENTS.slice(0, 3), ["crash"]]);
  const untrained = await packed(script);
  const unpacked = join(temporaryDirectory(), "unpacked");
  await jeringa(["unpack", untrained.path, unpacked]);
  expect(readFileSync(join(unpacked, "jeringa/modules"), "utf8")).toContain("erl_parse\n");
  // The third start is the first with a settled record.
  await expectSameAs(script, untrained, ARGUMENTS.slice(0, 3));
});

it.each(["interpret", "compile"])("from source, to %s", async (mode) => {
  const script = inDirectory("tool.escript", `${HEADER}-mode(${mode}).${MAIN}`);
  await expectSameAs(script, await packed(script));
});

it("from source that includes a header, in the default mode", async () => {
  const script = inDirectory(
    "tool",
    `${HEADER}-include_lib("kernel/include/file.hrl").\nmain(_) -> io:write(#file_info.size).`,
  );
  expect(await (await packed(script)).output()).toBe("2");
});

it("from a compiled module, with a header or without", async () => {
  const source = inDirectory("tool.erl", MODULE);
  await output("erlc", ["-o", join(source, ".."), source]);
  const module = source.replace(/erl$/, "beam");
  const script = inDirectory("tool", Buffer.concat([Buffer.from(HEADER), readFileSync(module)]));
  await expectSameAs(script, await packed(script));
  await expectSameAs(module, await packed(module), [["a"], ["hash"]]);
});

describe("what cannot work is explained", () => {
  const pack = (input, ...options) => jeringa(["pack", input, "-o", join(temporaryDirectory(), "out"), ...options]);
  const script = () => inDirectory("tool.escript", HEADER + MAIN);

  it.each([
    [["--main", "a:b"], "--main has no meaning for an escript"],
    [["--app", "absent"], "--app needs the application absent"],
  ])("%j", async (options, message) => {
    expectToolError(await pack(script(), ...options), message);
  });

  it("a damaged archive", async () => {
    expectToolError(
      await pack(inDirectory("tool", `${HEADER}PK\x03\x04 and no more`)),
      "is damaged; build the escript again",
    );
  });

  it("an escript given to cat", async () => {
    expectRefusal(await appFrom(readFileSync(script())).run(), "escript", "jeringa pack");
  });
});
