import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appFrom, appOf, ERLANG_MAIN, ERTS, evalArgs, fixtureTarball, tree, writeFiles } from "../support/apps.js";
import { loopbackDistribution } from "../support/network.js";
import { expectRefusal, output } from "../support/processes.js";

const VM_ARGS = "releases/1.0.0/vm.args";
const printed = (args) => `[${args.map((arg) => `[${[...Buffer.from(arg)]}]`)}]\n`;
const words = (line) => line.split(" ").filter(Boolean);

describe("the three tiers", () => {
  const REPORT =
    'io:format("~s|~s", [lists:join(" ", case init:get_argument(foo) of {ok, [V]} -> ["-foo" | V]; _ -> [] end), lists:join(" ", init:get_plain_arguments())]), halt()';

  it.each([
    ["shell --help -w x", "work", "", "shell --help -w x"],
    ["--working d -- -foo bar -- shell", "d", "-foo bar", "shell"],
    ["--working d -- -- shell", "d", "", "shell"],
    ["-- -foo bar -- shell", "work", "-foo bar", "shell"],
    ["-- -- a -- b", "work", "", "a -- b"],
    ["-w=d -- -foo bar", "d", "-foo bar", ""],
    ["run -- ls -l", "work", "", "run -- ls -l"],
  ])("app %s", async (line, working, vm, release) => {
    const app = appOf("minimal", { [VM_ARGS]: `-eval '${REPORT}'` });
    expect(await app.output(words(line))).toBe(`${vm}|${release}`);
    expect(tree(app.directory).filter((path) => !path.includes("/"))).toEqual(["app", working]);
  });

  it("names a mistyped option, and shows how to pass it on", async () => {
    expectRefusal(await appOf("minimal").run(words("--wrking d -- -- a")), "--wrking", "app -- -- ARGS");
  });

  it("passes arguments and the environment byte for byte", async () => {
    const app = appOf("minimal", ERLANG_MAIN);
    const args = ["", "two words", "é", "-extra", "-s", "+S", "-args_file", "'\"$(x)\n"];
    expect(await app.output(args, { env: { LANG: "C" } })).toBe(printed(args));
    expect((await app.shell(`LANG=C "$0" $'\\xff\\xfe'`)).stdout).toBe("[[255,254]]\n");
    expect((await app.shell(`"$0" $'a\\xff'`)).stdout).toBe("[<<97,255>>]\n");
    expect((await app.shell(`LANG=C RAW=$'\\xff=' "$0" eval 'io:write(os:getenv("RAW"))'`)).stdout).toBe("[255,61]");
  });

  it("gives everything to a release with tiers off, cold or warm", async () => {
    for (const line of [
      "-w d -- -- a",
      "--wrking -- -- a",
      "--help --",
      "--uninstall --",
      "--info --",
      "-- a",
      "-w /proc/none -- a",
    ]) {
      const app = appOf("minimal", { "jeringa/config.json": '{"main": "probe:main", "tiers": false}' });
      for (const _start of ["cold", "warm"]) expect(await app.output(words(line))).toBe(printed(words(line)));
      expect(tree(join(app.directory, "d"))).toEqual([]);
    }
  });
});

describe("a VM argument from the command line", () => {
  it.each([
    ["-sname hello", "-sname foo@localhost"],
    ["-name hello@127.0.0.1", "-sname foo@localhost"],
    ["-args_file releases/nested.args", "-sname foo@localhost"],
  ])("beats %s in vm.args, with no warning", async (own, given) => {
    const app = appOf("minimal", {
      [VM_ARGS]: `${own}\n-setcookie own\n-probe a 1 b 2 # note\n`,
      "releases/nested.args": "-sname nested",
    });
    const vm = words(`${given} -setcookie given -probe a 3`);
    const source = "{node(), erlang:get_cookie(), application:get_env(probe, a), application:get_env(probe, b)}";
    expect(await app.evaluate(source, { vm, env: await loopbackDistribution() })).toBe(
      "{foo@localhost,given,{ok,3},{ok,2}}",
    );
  });

  it("beats the release's emulator flags, mode, boot file and sys.config", async () => {
    const app = appOf("rebar", { [VM_ARGS]: "+S 2:2 -mode embedded" });
    writeFiles(app.directory, { "more.config": '[{probe, [{greeting, "mine"}]}].' });
    const source = "{erlang:system_info(schedulers), code:get_mode(), application:get_env(probe, greeting)}";
    expect(await app.evaluate(source)).toBe('{2,embedded,{ok,"from sys.config"}}');
    expect(await app.evaluate(source, { vm: words("+S 1:1 -mode interactive -config more") })).toBe(
      '{1,interactive,{ok,"mine"}}',
    );
    const clean = ["-boot", join(await app.root(), "releases/1.0.0/start_clean")];
    expect(await app.evaluate("lists:keymember(probe, 1, application:which_applications())", { vm: clean })).toBe(
      "false",
    );
  });

  it.each([
    ["a byte-order mark", Buffer.from("\ufeff-probe word é\r\n")],
    ["UTF-16", Buffer.from("\ufeff-probe word é\r\n", "utf16le")],
    ["CR line ends", Buffer.from("# note\r-probe word é\r")],
  ])("is read from a vm.args with %s", async (_form, content) => {
    expect(
      await appOf("minimal", { [VM_ARGS]: content }).evaluate('init:get_argument(probe) =:= {ok, [["word", [233]]]}'),
    ).toBe("true");
  });

  it("is refused when it names an args file that is missing, circular or not text", async () => {
    const app = appOf("minimal");
    writeFiles(app.directory, { loop: "-args_file loop", nul: "-a\0 -b" });
    expectRefusal(await app.run(words("-- -args_file none")), "none does not exist");
    expectRefusal(await app.run(words("-- -args_file loop")), "includes itself");
    expectRefusal(await app.run(words("-- -args_file nul")), "NUL byte");
  });
});

describe("launcher options", () => {
  it("--help and --version extract nothing", async () => {
    const app = appOf("minimal");
    expect(await app.output(["--help", "--"])).toMatch(/^Usage: app .*--working/s);
    expect(await app.output(["--version", "--"])).toMatch(/^jeringa \d+\.\d+\.\d+ \(\w+-\w+\)\n$/);
    expect(tree(app.working)).toEqual([]);
  });

  it("--info describes the release", async () => {
    const tarball = fixtureTarball("rebar");
    const app = appFrom(tarball);
    const root = await app.root();
    const version = ERTS.slice("erts-".length);
    expect(JSON.parse(await app.output(["--info", "--"]))).toMatchObject({
      release: "probe",
      version: "1.0.0",
      erts: { needed: version, version, source: "bundled", directory: join(root, ERTS) },
      payload: { compression: "gzip", size: tarball.length },
      root,
      workingDirectory: app.working,
    });
  });

  it("--dry-run prints what would be run", async () => {
    const app = appOf("rebar");
    const { argv, env } = await app.plan([...evalArgs("40 + 2"), "é"]);
    expect(argv[0]).toBe(join(await app.root(), ERTS, "bin/erlexec"));
    expect(argv.slice(-2)).toEqual(["-extra", "é"]);
    expect(env).not.toHaveProperty("HOME");
    expect(await output(argv[0], argv.slice(1), app.options({ env }))).toBe("42");
  });

  it("refuses options that exclude each other", async () => {
    expectRefusal(await appOf("minimal").run(words("--info --extract --")), "--info and --extract");
  });
});
