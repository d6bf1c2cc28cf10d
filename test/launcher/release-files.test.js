// Boot and .rel files in every form that Erlang reads, and files too large to read.
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { appFrom, appOf, ERLANG_MAIN, releaseDirectory, tarOf, toolOf } from "../support/apps.js";
import { loopbackDistribution } from "../support/network.js";
import { expectRefusal, output } from "../support/processes.js";
import { expectToolError, fixture, jeringa, packed } from "../support/tool.js";

const BOOT = "releases/1.0.0/start.boot";
const REL = "releases/1.0.0/probe.rel";
const VM_ARGS = "releases/1.0.0/vm.args";

/** `encoding` is an Erlang expression of the boot script's Id and Steps. */
async function withBootFile(encoding) {
  const directory = releaseDirectory("rebar", ERLANG_MAIN);
  const source = `{ok, Old} = file:read_file("${BOOT}"), {script, Id, Steps} = binary_to_term(Old), ok = file:write_file("${BOOT}", ${encoding}), halt().`;
  await output("erl", ["-noshell", "-eval", source], { cwd: directory });
  return directory;
}

describe("a boot file", () => {
  const ODD_TERMS = `[self(), make_ref(), hd(erlang:ports()), fun() -> Id end, fun lists:sort/1, 1 bsl 3000, -1.5, <<1:3>>, #{a => [b | c]},
    list_to_tuple(lists:seq(1, 300)), [16#65E5], lists:foldl(fun(_, T) -> {[T]} end, x, lists:seq(1, 20000))]`;

  it.each([
    ["compressed", "term_to_binary({script, Id, Steps}, [compressed])"],
    ["with terms of every kind", `term_to_binary({script, Id, Steps ++ [{apply, {erlang, length, [${ODD_TERMS}]}}]})`],
    [
      "in the oldest encoding",
      `term_to_binary({script, Id, Steps ++ [{progress, ${ODD_TERMS}}]}, [{minor_version, 0}])`,
    ],
    [
      "as a large tuple and a chain of lists",
      "[131, 105, <<3:32>>, [tl(binary_to_list(term_to_binary(T))) || T <- [script, Id]], [[108, <<1:32>>, tl(binary_to_list(term_to_binary(S)))] || S <- Steps], 106]",
    ],
  ])("%s starts, and passes pack and verify", async (_form, encoding) => {
    const app = await packed(await withBootFile(encoding));
    expect((await jeringa(["verify", app.path])).status).toBe(0);
    expect(await app.output(["a"])).toBe("[[97]]\n");
    expect(await app.output(["--", "-pa", ".", "--", "a"])).toBe("[[97]]\n");
  });

  it("that is compressed and damaged is refused by verify", async () => {
    const directory = await withBootFile("binary:part(term_to_binary({script, Id, Steps}, [compressed]), 0, 900)");
    expectToolError(await jeringa(["verify", appFrom(tarOf(directory)).path]), "start.boot is damaged");
  });
});

describe("a .rel file", () => {
  const own = readFileSync(join(fixture("minimal"), REL), "utf8");

  it.each([
    ["split strings and escapes", (rel) => rel.replace('{"probe"', '{"pr" % note\n "\\157" "\\x{62}e"')],
    [
      "quoted atoms and character lists",
      (rel) => rel.replace("release", "'release'").replace('{"probe"', '{[$p, 114, 16#6f | "be"]'),
    ],
    ["a commented-out release before it", (rel) => `% {release,{"old","0"},{erts,"1"},[]}.\n${rel}`],
  ])("may have %s", async (_form, rewrite) => {
    const app = appOf("minimal", { [REL]: rewrite(own) });
    expect(JSON.parse(await app.output(["--info", "--"]))).toMatchObject({ release: "probe", version: "1.0.0" });
  });

  it("that is wrong is named, with the line", async () => {
    const app = appOf("minimal", { [REL]: '{release,\n{"probe" "1"', "releases/probe.rel": null });
    expectRefusal(await app.run(), `cannot read ${REL}: line 2: expected }`);
  });
});

describe("line ends from Windows do not keep --script from its node", () => {
  it.each([
    ["mix", { "releases/COOKIE": "secret\r\n", "releases/start_erl.data": "13 2.0.0\r\n" }, ["rpc", "IO.puts(6 * 7)"]],
    ["rebar", { [VM_ARGS]: "-sname server@localhost\r\n-setcookie secret\r\n" }, ["eval", "6 * 7."]],
  ])("%s", async (name, files, command) => {
    const env = { ...(await loopbackDistribution()), PATH: process.env.PATH, RELEASE_NODE: "server@localhost" };
    const app = appOf(name, files);
    await app.start(["--", "-eval", 'io:format("up~n")'], { env }).sees("up");
    expect(await app.output(["--script", "--", "--", ...command], { env })).toBe("42\n");
  });
});

describe("a file beyond its limit is refused by name, by the launcher and by verify", () => {
  const compressed = (term) =>
    Buffer.concat([
      Buffer.from([131, 80, ...Buffer.from(Uint32Array.of(term.length).buffer).reverse()]),
      deflateSync(term),
    ]);
  const manyTerms = Buffer.concat([
    Buffer.from("h\x03s\x06scriptjl\x00\x20\x00\x00", "latin1"),
    Buffer.alloc(2 ** 21 + 1, "j"),
  ]);
  const including = Object.fromEntries(
    Array.from({ length: 9 }, (_, n) => [`n${n}`, `-args_file n${n + 1}\n`.repeat(9)]),
  );

  it.each([
    [
      "a boot file that inflates to too much",
      { [BOOT]: compressed(Buffer.alloc(4e7)) },
      "start.boot is larger than 32 MiB",
    ],
    ["a boot file of too many terms", { [BOOT]: compressed(manyTerms) }, "more than 1,000,000 terms"],
    ["200,000 flags", { [VM_ARGS]: "-a b\n".repeat(200_000) }, "more than 50,000 VM flags"],
    ["args files that multiply", { [VM_ARGS]: "-args_file n0", ...including, n9: "-a" }, "more than 50,000 VM flags"],
    ["a deep .rel file", { [REL]: "[".repeat(1e5), "releases/probe.rel": null }, "nested more than 100 deep"],
    [
      "deep settings",
      { "jeringa/config.json": `{"main": ${"[".repeat(1e5)}${"]".repeat(1e5)}}` },
      "jeringa/config.json",
    ],
    ["deep defaults", { [`${VM_ARGS}.src`]: `${"${A:-".repeat(5000)}${"}".repeat(5000)}` }, "more than 100 deep"],
    ["a large args script", { "jeringa/args": " ".repeat(5e6) }, "jeringa/args is larger than 4 MiB"],
  ])("%s", async (_what, files, message) => {
    const app = appOf("minimal", files);
    expectRefusal(await app.run(), message);
    expectToolError(await jeringa(["verify", app.path]), message);
  });

  it("a boot file of 300 MB", async () => {
    const directory = releaseDirectory("minimal");
    truncateSync(join(directory, BOOT), 3e8);
    expectRefusal(await appFrom(tarOf(directory, ["--sparse"])).run(), "start.boot is larger than 32 MiB");
    expectToolError(await jeringa(["pack", directory, "-o", join(directory, "app")]), "larger than 32 MiB");
  });

  it("but not a template with any number of unclosed references", async () => {
    const template = `%% ${"${".repeat(200_000)}\n[].`;
    expect(await toolOf("minimal", {}, { "releases/1.0.0/sys.config.src": template }).output(["a"])).toBe("[[97]]\n");
  });
});
