// What a program can learn of itself, and pass on to those that it starts.
import { chmodSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appOf, ERTS, toolOf, writeFiles } from "../support/apps.js";
import { loopbackDistribution } from "../support/network.js";
import { OTP } from "../support/otp.js";
import { expectRefusal, start } from "../support/processes.js";
import { expectToolError, jeringa } from "../support/tool.js";

it("a tool has its file's path and the name that it was called by, which ps shows", async () => {
  const app = toolOf("rebar");
  symlinkSync("app", join(app.directory, "other name"));
  const source =
    'io:format("~p~n", [[os:getenv(V) || V <- ["JERINGA_EXECUTABLE", "RELEASE_PROG", "ESCRIPT_NAME"]]]), io:get_line("")';
  const running = start("./other name", ["eval", source], app.options());
  expect((await running.sees(/\]\n/)).replaceAll(/\n */g, "")).toBe(`["${app.path}","other name",false]`);
  expect(readFileSync(`/proc/${running.pid}/cmdline`, "utf8").split("\0")[0]).toBe("other name");
});

it.each([
  ["rebar", "io:put_chars(os:cmd(\"PATH=$JERINGA_BIN:$PATH ./program 'a b'\"))"],
  ["systools", "io:put_chars(os:cmd(\"PATH=$JERINGA_BIN:$PATH ./program 'a b'\"))"],
  ["mix", `IO.write(:os.cmd(~c"PATH=$JERINGA_BIN:$PATH ./program 'a b'"))`],
])("with JERINGA_BIN first on PATH, an escript runs on the %s release's Erlang", async (fixture, source) => {
  const app = toolOf(fixture);
  const program = `#!/usr/bin/env escript\n-mode(interpret).\nmain([A]) -> io:format("~s ~s ~s", [A, os:getenv("BINDIR"), code:lib_dir(stdlib)]).\n`;
  chmodSync(join(writeFiles(app.directory, { program }), "program"), 0o755);
  const root = await app.root();
  expect(await app.output(["eval", source], { env: { PATH: process.env.PATH } })).toContain(
    `a b ${root}/${ERTS}/bin ${root}/lib/stdlib-`,
  );
});

describe("planning sees the flags that erlexec takes", () => {
  it.each([`ERL_OTP${OTP}_FLAGS`, "ERL_AFLAGS", "ERL_FLAGS", "ERL_ZFLAGS"])(
    "from %s, and from a file that it names",
    async (variable) => {
      const app = toolOf("mix");
      writeFiles(app.directory, { "node.args": "-sname hidden@localhost +fnl" });
      const loopback = await loopbackDistribution();
      const env = {
        ...loopback,
        RELEASE_COOKIE: "mine",
        [variable]: `${loopback[variable] ?? ""} -args_file node.args`,
      };
      const source =
        'IO.write("#{Node.get_cookie()} #{System.get_env("RELEASE_NODE")} #{:file.native_name_encoding()}")';
      expect((await app.run(["eval", source], { env })).stdout).toBe("mine hidden@localhost latin1");
    },
  );

  it("and an args file's -extra ends with that file", async () => {
    const app = appOf("minimal", {
      "releases/1.0.0/vm.args": "-args_file releases/plain.args\n-probe later it",
      "releases/plain.args": "-extra a",
    });
    expect(await app.evaluate("{hd(init:get_plain_arguments()), application:get_env(probe, later)}")).toBe(
      '{"a",{ok,it}}',
    );
  });
});

it("a release from too old an OTP is refused by name", async () => {
  const rel = '{release, {"probe", "1.0.0"}, {erts, "10.7.2"}, [{kernel, "6.5"}]}.';
  const app = appOf("minimal", { "releases/1.0.0/probe.rel": rel });
  expectRefusal(await app.run(), "ERTS 10.7.2", "OTP 23 or later");
  expectToolError(await jeringa(["verify", app.path]), "ERTS 10.7.2", "OTP 23 or later");
});
