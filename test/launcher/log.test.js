import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { appOf, toolOf } from "../support/apps.js";

const TO_STDERR = { log: "stderr" };
const ERLANG_LOG = 'logger:error("logged"), io:format("printed")';
const ELIXIR_LOG = 'require Logger; Logger.error("logged"); IO.write("printed")';
const withKernel = (settings) =>
  toolOf("rebar", TO_STDERR, { "releases/1.0.0/sys.config": `[{kernel, [${settings}]}].` });
const withRuntime = (source) => toolOf("mix", TO_STDERR, { "releases/2.0.0/runtime.exs": `import Config\n${source}` });

async function expectLogOn(stream, app, source) {
  const { status, stdout, stderr } = await app.run(["eval", source]);
  expect([status, stdout.includes("printed")], stdout + stderr).toEqual([0, true]);
  expect({ stdout: stdout.includes("logged"), stderr: stderr.includes("logged") }).toEqual({
    stdout: false,
    stderr: false,
    ...stream,
  });
  return { stdout, stderr };
}

describe('"log": "stderr"', () => {
  it.each([
    ["rebar", ERLANG_LOG],
    ["mix", ELIXIR_LOG],
  ])("moves the log of a %s release, which is otherwise on standard output", async (fixture, source) => {
    expect((await expectLogOn({ stderr: true }, toolOf(fixture, TO_STDERR), source)).stdout).toBe("printed");
    await expectLogOn({ stdout: true }, toolOf(fixture), source);
  });

  it("moves a server's too", async () => {
    const app = appOf("rebar", { "jeringa/config.json": JSON.stringify(TO_STDERR) });
    const result = await app.run(["--", "-eval", 'logger:error("logged"), logger_std_h:filesync(default), halt()']);
    expect(result).toMatchObject({ stdout: "", stderr: expect.stringContaining("logged") });
  });

  it("keeps the release's format", async () => {
    const handler =
      '{handler, default, logger_std_h, #{formatter => {logger_formatter, #{template => ["own ", msg]}}}}';
    expect((await expectLogOn({ stderr: true }, withKernel(`{logger, [${handler}]}`), ERLANG_LOG)).stderr).toBe(
      "own logged",
    );
    const elixir = withRuntime('config :logger, :console, format: "own $message"');
    expect((await expectLogOn({ stderr: true }, elixir, ELIXIR_LOG)).stderr).toBe("own logged");
  });

  it("yields to the release's own destination", async () => {
    const handler = (config) => withKernel(`{logger, [{handler, default, logger_std_h, #{config => #{${config}}}}]}`);
    await expectLogOn({ stdout: true }, handler("type => standard_io"), ERLANG_LOG);
    await expectLogOn({}, withKernel("{error_logger, silent}"), ERLANG_LOG);
    const toFile = handler('file => "own.log"');
    await expectLogOn({}, toFile, ERLANG_LOG);
    expect(readFileSync(join(toFile.directory, "own.log"), "utf8")).toContain("logged");
    const toOutput = `if Version.match?(System.version(), "< 1.15.0"),
      do: config(:logger, :console, device: :user), else: config(:logger, :default_handler, config: [type: :standard_io])`;
    await expectLogOn({ stdout: true }, withRuntime(toOutput), ELIXIR_LOG);
  });

  it.each([
    ["an Erlang application", () => toolOf("rebar", TO_STDERR), "error(on_purpose)"],
    ["an Elixir application", () => toolOf("mix", TO_STDERR), 'raise "on_purpose"'],
    ["runtime.exs", () => withRuntime('raise "on_purpose"'), undefined],
  ])("takes the failure of %s off a tool's standard output", async (_what, make, ON_START) => {
    const result = await make().run(["a"], { env: { ON_START } });
    expect(result).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("on_purpose") });
  });
});
