// Daemons that the release's own script starts, under --script.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { appOf, tree } from "../support/apps.js";
import { loopbackDistribution } from "../support/network.js";
import { adopt, isRunning } from "../support/processes.js";

const NAMED = { "releases/1.0.0/vm.args": "-sname server@localhost\n-setcookie c\n" };
const CONFIG = "releases/1.0.0/sys.config";

async function scripted(app, env = {}) {
  Object.assign(
    app.env,
    await loopbackDistribution(),
    { PATH: process.env.PATH, PIPE_DIR: `${app.directory}/pipes/` },
    env,
  );
  return (...args) => app.output(["--script", "--", "--", ...args]);
}

it("a relx daemon changes nothing that a later start sees", async () => {
  const app = appOf("rebar", { ...NAMED, [CONFIG]: '[{probe, [{db, "${DB}"}]}].' });
  const script = await scripted(app, { RELX_REPLACE_OS_VARS: "true", DB: "first", RELX_OUT_FILE_PATH: "" });
  const before = tree(await app.root());
  await script("daemon");
  adopt(Number(await script("pid")));
  await script("stop");
  expect(await app.evaluate("application:get_env(probe, db)", { env: { DB: "second" } })).toBe('{ok,"second"}');
  await app.output(["--script", "--", "--", "help", "rpc"], { env: { RELX_OUT_FILE_PATH: "not/yet/there" } });
  expect(tree(await app.root())).toEqual(before);
  expect(await app.output(["--repair", "--"])).not.toContain("restored");
  expect(existsSync(join(app.directory, ".local/state/probe/log/erlang.log.1"))).toBe(true);
});

it("Mnesia's data outlasts the build, also from --script to commands", async () => {
  const first = appOf("mnesia", NAMED);
  const script = await scripted(first, { JERINGA_STATE_DIR: join(first.directory, 'a "b" $c') });
  await script("daemon");
  adopt(Number(await script("pid")));
  const create =
    "ok = mnesia:create_schema([node()]), mnesia:start(), mnesia:create_table(kept, [{disc_copies, [node()]}]).";
  expect(await script("eval", create)).toBe("{atomic, ok}\n");
  await script("stop");

  const second = Object.assign(appOf("mnesia", { ...NAMED, "jeringa/config.json": '{"commands": true}' }), {
    env: first.env,
  });
  await second.output(["daemon"]);
  adopt(Number(await second.output(["pid"])));
  expect(await second.output(["eval", "mnesia:start(), lists:sort(mnesia:system_info(tables))."])).toBe(
    "[kept, schema]\n",
  );
  await second.output(["stop"]);
});

it("it warns of what it cannot keep outside the extraction", async () => {
  const app = appOf("mnesia", { ...NAMED, [CONFIG]: '[{mnesia, [{debug, none}, {dir, "data"}]}].' });
  const { stdout, stderr } = await app.run(["--dry-run", "--script", "--", "--", "daemon"], {
    env: { HOME: "/dev/null" },
  });
  expect(stderr).toMatch(
    /warning: cannot keep .*JERINGA_STATE_DIR.*\n.*warning: .*"data" in sys.config is inside the extraction/,
  );
  expect(JSON.parse(stdout).env).not.toHaveProperty("ERL_AFLAGS");
});

it("a mix daemon keeps its log outside the extraction", async () => {
  const app = appOf("mix");
  const script = await scripted(app, { RELEASE_NODE: "server@localhost" });
  const before = tree(await app.root());
  await script("daemon");
  const askPid = async () => (await app.run(["--script", "--", "--", "pid"])).stdout;
  await expect.poll(askPid, { timeout: 60_000 }).toMatch(/^\d+\n$/);
  const pid = adopt(Number(await askPid()));
  await script("stop");
  await expect.poll(() => isRunning(pid), { timeout: 60_000 }).toBe(false);
  expect(tree(await app.root())).toEqual(before);
  expect(existsSync(join(app.directory, ".local/state/probe/log/erlang.log.1"))).toBe(true);
});
