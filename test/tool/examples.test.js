import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { App, writeFiles } from "../support/apps.js";
import { REPO, TOOL } from "../support/locations.js";
import { freePort } from "../support/network.js";
import { output, startOnTerminal, temporaryDirectory } from "../support/processes.js";

/** Builds a copy of an example, with `jeringa` on PATH. */
async function build(example, product, command, ...args) {
  const home = temporaryDirectory();
  const project = join(home, "my project");
  cpSync(join(REPO, "misc/examples", example), project, {
    recursive: true,
    filter: (path) => !path.endsWith("_build"),
  });
  mkdirSync(join(home, "bin"));
  symlinkSync(TOOL, join(home, "bin/jeringa"));
  await output(command, args, {
    cwd: project,
    env: { PATH: `${home}/bin:${process.env.PATH}`, HOME: home, LANG: "C.UTF-8", MIX_ENV: "prod" },
  });
  return new App(join(project, product));
}

async function expectTally(tally) {
  for (const LANG of ["C.UTF-8", "C"]) {
    const options = { input: "Año, año 日 más 日 AÑO", env: { LANG } };
    expect(await tally.output(["--top", "2"], options)).toBe("      3 año\n      2 日\n");
  }
  writeFiles(tally.directory, { "a b.txt": "word" });
  expect(await tally.output(["a b.txt"])).toBe("      1 word\n");
  expect(await tally.run(["absent"])).toMatchObject({
    status: 1,
    stderr: "tally: absent: no such file or directory\n",
  });
}

it("rebar3: one command ends in the tool", async () => {
  await expectTally(await build("tally", "_build/prod/tally", "rebar3", "as", "prod", "release"));
});

it("make: cat is enough, and the args script opens a shell on a terminal", async () => {
  const tally = await build("tally", "_build/tally", "make", `JERINGA=${REPO}/jeringa`, `SPLT=${REPO}/misc/splt`);
  await expectTally(tally);
  const terminal = startOnTerminal(tally.path, ["shell"], tally.options());
  await terminal.sees("1> ");
  terminal.type('tally:count(<<"b a b">>).\n');
  await terminal.sees('[{<<"b">>,2},{<<"a">>,1}]');
  terminal.type("\x03");
  await terminal.sees("BREAK");
  terminal.type("a\n");
  expect((await terminal.done).status).toBe(0);
});

it("mix: a release step ends in the server, configured from the environment", async () => {
  const greeter = await build("greeter", "_build/prod/greeter", "mix", "release");
  for (const GREETING of ["¡Hola!", "Hi"]) {
    const PORT = String(await freePort());
    const server = greeter.start([], { env: { PORT, GREETING } });
    await server.sees("Listening");
    expect(await (await fetch(`http://127.0.0.1:${PORT}/`)).text()).toBe(`${GREETING}\n`);
    expect((await server.kill("SIGTERM")).status).toBe(0);
  }
});
