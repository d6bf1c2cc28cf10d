import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appOf, ELIXIR_MAIN, tree, writeFiles } from "../support/apps.js";
import { FIXTURES } from "../support/locations.js";
import { loopbackDistribution } from "../support/network.js";
import { expectRefusal, startOnTerminal } from "../support/processes.js";

const ENV_SH = "releases/2.0.0/env.sh";
const COOKIE = readFileSync(join(FIXTURES, "mix/releases/COOKIE"), "utf8");
const mixApp = (files = {}, fixture = "mix") => appOf(fixture, { ...ELIXIR_MAIN, ...files });
const show = (source) => ["eval", `IO.write(inspect((${source}), width: :infinity))`];
const ask = (app, source, env) => app.output(show(source), { env });

describe("configuration", () => {
  it("runs runtime.exs on every start", async () => {
    const app = mixApp();
    for (const GREETING of ["one", "two"])
      expect(await ask(app, "Application.get_env(:probe, :greeting)", { GREETING })).toBe(`"${GREETING}"`);
  });

  it("runs providers that reboot the system, each start on a file of its own", async () => {
    const app = mixApp({}, "rebooting");
    const values = ["a", "b", "c", "d"];
    const answers = await Promise.all(
      values.map((PROVIDED) => ask(app, "Application.get_env(:probe, :provided)", { PROVIDED })),
    );
    expect(answers).toEqual(values.map((value) => `"${value}"`));
    expect(await ask(app, "Application.get_env(:probe, :provided)")).toBe("nil");
    expect(await app.output(["--repair", "--"])).not.toContain("restored");
  });

  it("sets the RELEASE_ variables, and by default loads on demand with no distribution", async () => {
    const app = mixApp();
    const names = "~w(NAME VSN ROOT COMMAND PROG MODE NODE DISTRIBUTION COOKIE)";
    const values = ["probe", "2.0.0", await app.root(), "start", "app", "interactive", "probe", "none", COOKIE];
    expect(JSON.parse(await ask(app, `for name <- ${names}, do: System.get_env("RELEASE_" <> name)`))).toEqual(values);
    expect(await ask(app, "{node(), :code.get_mode()}")).toBe("{:nonode@nohost, :interactive}");
  });

  it("honours the user's mode, VM arguments, sys.config, boot script and temporary directory", async () => {
    const app = mixApp({}, "rebooting");
    writeFiles(app.directory, {
      "my.args": "-mine yes",
      "my.config": "%% RUNTIME_CONFIG=true\n[{probe, [{greeting, mine}]}].",
    });
    const env = {
      RELEASE_MODE: "embedded",
      RELEASE_VM_ARGS: "my.args",
      RELEASE_SYS_CONFIG: "my",
      RELEASE_TMP: join(app.directory, "my-tmp"),
      ELIXIR_ERL_OPTIONS: "+S 1",
    };
    const source =
      '{:code.get_mode(), :init.get_argument(:mine) != :error, Application.get_env(:probe, :greeting), System.schedulers(), System.get_env("RELEASE_SYS_CONFIG") =~ "my-tmp/"}';
    expect(await ask(app, source, env)).toBe("{:embedded, true, :mine, 1, true}");
    const started =
      "Application.ensure_all_started(:elixir); List.keymember?(Application.started_applications(), :probe, 0)";
    expect(await ask(mixApp(), started, { RELEASE_BOOT_SCRIPT: "start_clean" })).toBe("false");
  });

  it.each([
    [{ RELEASE_DISTRIBUTION: "both" }, 'RELEASE_DISTRIBUTION is "both"'],
    [{ RELEASE_MODE: "lazy" }, 'RELEASE_MODE is "lazy"'],
    [{ RELEASE_SYS_CONFIG: "absent" }, "absent.config"],
    [{ RELEASE_VM_ARGS: "absent" }, "absent does not exist"],
    [{ RELEASE_BOOT_SCRIPT: "absent" }, "absent.boot"],
  ])("names the bad override %j", async (env, message) => {
    expectRefusal(await mixApp().run([], { env }), message);
  });
});

describe("distribution", () => {
  it.each([
    [{ RELEASE_NODE: "a@localhost" }, "a@localhost", COOKIE],
    [{ RELEASE_NODE: "b@127.0.0.1", RELEASE_COOKIE: "it's -s3cret" }, "b@127.0.0.1", "it's -s3cret"],
    [{ RELEASE_DISTRIBUTION: "sname", HOME: undefined }, "probe@", COOKIE],
    [{ RELEASE_NODE: "c@localhost", RELEASE_DISTRIBUTION: "none" }, "nonode@nohost", "nocookie"],
  ])("follows %j, with the cookie off the command line", async (overrides, node, cookie) => {
    const app = mixApp();
    const source = 'IO.puts("#{node()} #{Node.get_cookie()}"); Process.sleep(:infinity)';
    const running = app.start(["eval", source], { env: { ...(await loopbackDistribution()), ...overrides } });
    expect(await running.sees(/\n/)).toMatch(new RegExp(`^${node}\\S* ${cookie}\n$`));
    expect(readFileSync(`/proc/${running.pid}/cmdline`, "utf8")).not.toContain(cookie);
    expect(tree(app.directory)).not.toContain(".erlang.cookie");
  });

  it("prefers the user's cookie to that in vm.args, and that to the release's and the home directory's", async () => {
    const env = await loopbackDistribution();
    const app = mixApp({ "releases/2.0.0/vm.args": "-sname own@localhost\n-setcookie own" });
    expect(await ask(app, "{node(), Node.get_cookie()}", env)).toBe("{:own@localhost, :own}");
    await app.shell("umask 077; printf home > .erlang.cookie");
    const overrides = { ...env, RELEASE_COOKIE: "mine", RELEASE_NODE: "mine@localhost" };
    expect(await ask(app, "{node(), Node.get_cookie()}", overrides)).toBe("{:mine@localhost, :mine}");
  });

  it("needs no usable home directory, and can restart", async () => {
    const env = {
      ...(await loopbackDistribution()),
      RELEASE_NODE: "a@localhost",
      RELEASE_COOKIE: "mine",
      HOME: "/dev/null",
    };
    const source = "{Node.get_cookie(), Process.whereis(:init)}";
    for (const fixture of ["mix", "rebooting"])
      expect(await ask(mixApp({}, fixture), source, env)).toBe("{:mine, #PID<0.0.0>}");
  });

  it("answers the release's own script: eval, rpc and stop", async () => {
    const env = { ...(await loopbackDistribution()), PATH: process.env.PATH, RELEASE_NODE: "server@localhost" };
    const app = appOf("mix");
    const script = (...args) => app.output(["--script", "--", "--", ...args], { env });
    expect(await script("eval", "IO.puts(1 + 1)")).toBe("2\n");
    const server = app.start(["--", "-eval", 'io:format("up~n")'], { env });
    await server.sees("up");
    expect(await script("rpc", "IO.puts(System.pid())")).toBe(`${server.pid}\n`);
    await script("stop");
    expect((await server.done).status).toBe(0);
  });
});

describe("env.sh", () => {
  it("needs no shell to export literals", async () => {
    const app = mixApp({ [ENV_SH]: "#!/bin/sh\n# note\nexport RELEASE_MODE=embedded\nexport GREETING='a b' # why\n" });
    expect(await ask(app, "{:code.get_mode(), Application.get_env(:probe, :greeting)}")).toBe('{:embedded, "a b"}');
  });

  it("is otherwise sourced by the shell, in the same process", async () => {
    const envSh =
      'case $1 in start) RELEASE_MODE=embedded;; esac\nexport GREETING="$RELEASE_NAME $((6 * 7))"\nulimit -n 200\ncd /\nset -- clobbered\n';
    const app = mixApp({ [ENV_SH]: envSh });
    const source =
      '{:code.get_mode(), Application.get_env(:probe, :greeting), System.pid(), tl(System.argv()) |> tl(), System.get_env("JERINGA_DETOUR")}';
    const running = app.start(["-w", "relative", "--", "--", ...show(source), "$(exit) `x`"]);
    expect((await running.done).stdout).toBe(`{:embedded, "probe 42", "${running.pid}", ["$(exit) \`x\`"], nil}`);
    expect((await app.plan()).env).toMatchObject({ GREETING: "probe 42", RELEASE_NAME: "probe" });
  });

  it("stops the start when it fails", async () => {
    expectRefusal(await mixApp({ [ENV_SH]: "(exit 3)\n" }).run(), /^app: .*env\.sh failed with status 3/);
  });
});

describe("a child JEDE", () => {
  const child = (extra = "[]") =>
    `System.cmd(System.get_env("CHILD"), ["eval", ~S/IO.write("#{node()} #{:code.get_mode()} #{System.get_env("RELEASE_NAME")}")/], env: ${extra}) |> elem(0)`;

  it("does not take its parent's settings, but does take those set for it", async () => {
    const env = {
      ...(await loopbackDistribution()),
      CHILD: mixApp({}, "no_erts").path,
      RELEASE_NODE: "parent@localhost",
      RELEASE_MODE: "embedded",
    };
    const parent = mixApp();
    expect(await ask(parent, child(), env)).toBe('"nonode@nohost interactive no_erts"');
    expect(await ask(parent, child('[{"RELEASE_NODE", "child@localhost"}]'), env)).toBe(
      '"child@localhost interactive no_erts"',
    );
  });

  it("does not take those of a release started by its own script", async () => {
    const env = { PATH: process.env.PATH, CHILD: mixApp({}, "no_erts").path };
    const args = ["--script", "--", "--", "eval", `IO.write(${child()})`];
    expect(await appOf("mix").output(args, { env })).toBe("nonode@nohost interactive no_erts");
  });
});

describe("Elixir's manners", () => {
  it("never interprets the user's arguments, and says nothing about the locale", async () => {
    const app = appOf("mix", {
      "releases/2.0.0/vm.args": "-eval 'io:format(\"~p\", [init:get_plain_arguments()]), halt()'",
    });
    expect(await app.output(["--version", "-e", "a.exs"], { env: { LANG: "C" } })).toBe('["--version","-e","a.exs"]');
  });

  it("uses colours on a terminal only", async () => {
    const app = mixApp();
    const onTerminal = async (env) =>
      (await startOnTerminal(app.path, show("IO.ANSI.enabled?()"), app.options({ env })).done).stdout;
    expect(await ask(app, "IO.ANSI.enabled?()")).toBe("false");
    expect(await onTerminal()).toBe("true");
    expect(await onTerminal({ NO_COLOR: "1" })).toBe("false");
  });

  it("opens IEx for --console, and does not call main", async () => {
    const app = mixApp();
    const terminal = startOnTerminal(app.path, ["--console", "--", "--", "--version"], app.options());
    await terminal.sees(/iex\(1\)>/);
    terminal.type('IO.puts("got #{Application.get_env(:probe, :greeting)}"); System.halt(5)\n');
    expect(await terminal.done).toMatchObject({ status: 5, stdout: expect.stringContaining("got default greeting") });
  });
});

it("keeps a start's generated files private, and sweeps them up", async () => {
  const app = mixApp({}, "rebooting");
  for (let i = 0; i < 3; i++) await ask(app, "1");
  const generated = tree(join(app.store, "run"));
  expect(generated.map((path) => statSync(join(app.store, "run", path)).mode & 0o777)).toEqual([0o700, 0o600]);
});
