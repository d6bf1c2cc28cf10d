// What container engines and service managers do to a program, without one.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { appOf, toolOf } from "../support/apps.js";
import { asRoot, expectRefusal, start, startOnTerminal } from "../support/processes.js";

const WAIT = ["eval", 'io:format("up~n"), timer:sleep(infinity)'];

describe("as process 1", () => {
  const asInit = (app, args) => ["--pid", "--fork", "--kill-child", "--mount-proc", app.path, ...args];
  const options = (app) => app.options({ env: { PATH: process.env.PATH } });

  async function signalled(app, args, signal) {
    const namespace = start("unshare", asInit(app, args), options(app));
    await namespace.sees("up");
    process.kill(Number(readFileSync(`/proc/${namespace.pid}/task/${namespace.pid}/children`, "utf8")), signal);
    return namespace.done;
  }

  asRoot("a tool obeys SIGTERM and SIGINT, and gives its status", async () => {
    const app = toolOf("rebar");
    expect((await signalled(app, WAIT, "SIGTERM")).status).toBe(143);
    expect((await signalled(app, WAIT, "SIGINT")).status).toBe(130);
    expect((await start("unshare", asInit(app, ["eval", "7"]), options(app)).done).status).toBe(7);
  });

  asRoot("a tool obeys Ctrl-C", async () => {
    const app = toolOf("rebar");
    const terminal = startOnTerminal("unshare", asInit(app, WAIT), options(app));
    await terminal.sees("up");
    terminal.type("\x03");
    expect((await terminal.done).status).toBe(130);
  });

  asRoot("a server stops in order, and orphans are reaped", async () => {
    const source =
      'os:cmd("(sleep 0.01 >/dev/null 2>&1 &); sleep 0.5"), io:format("~sup~n", [os:cmd("ps -e -o stat | grep Z")])';
    expect(await signalled(appOf("rebar"), ["--", "-eval", source], "SIGTERM")).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^up\n.*stopped in order/s),
    });
  });
});

asRoot("a volume that is root's and open to all works once the operator vouches for it", async () => {
  const app = toolOf("rebar");
  const asPod = (variables) =>
    app.shell(`mkdir -pm 777 volume; ${variables} setpriv --reuid 61001 --regid 61001 --clear-groups "$0" a`);
  for (const place of ["JERINGA_WORKING_DIR=volume", "JERINGA_WORKING_DIR=volume/private"]) {
    expectRefusal(await asPod(place), "other users can write", "JERINGA_TRUST_WORKING_DIR=1");
    expect(await asPod(`${place} JERINGA_TRUST_WORKING_DIR=1`)).toMatchObject({ status: 0, stdout: "[[97]]\n" });
  }
  // As fsGroup leaves a volume that is mounted again.
  await app.shell("chmod -R g+rwX volume");
  expect(await asPod("JERINGA_WORKING_DIR=volume JERINGA_TRUST_WORKING_DIR=1")).toMatchObject({
    status: 0,
    stdout: "[[97]]\n",
  });
});

asRoot("root with another user's TMPDIR and HOME goes on to a place of its own", async () => {
  const app = appOf("minimal");
  // The test's files are under /tmp, so only the directory that root would use there is replaced.
  const script = `install -d -o 61001 theirs; mkdir -pm 700 /tmp/root; mount -t tmpfs -o mode=700 none /tmp/root
    JERINGA_WORKING_DIR= TMPDIR=$PWD/theirs HOME=$PWD/theirs "$0" --extract --; ls -A theirs`;
  const { stdout } = await app.shell('unshare --mount bash -c "$SCRIPT" "$0"; rmdir /tmp/root', {
    env: { SCRIPT: script },
  });
  expect(stdout).toMatch(/^\/tmp\/root\/jeringa-0\/[^\n]*\n$/);
});

describe("with an open-file limit of a billion", () => {
  // Only the machine's administrator can allow such a limit, so strace changes the kernel's answer.
  const limit = Buffer.from(BigUint64Array.of(1073741816n, 1073741816n).buffer).toString("hex");
  async function portFlags(app, env) {
    const script = `strace -o /dev/null -e inject=prlimit64:poke_exit=@arg4=${limit} "$0" --dry-run --`;
    const { argv } = JSON.parse((await app.shell(script, { env })).stdout);
    return argv.filter((_word, index) => argv[index - 1] === "+Q");
  }

  it("the port table is capped", async () => {
    const app = appOf("minimal");
    expect(await portFlags(app)).toEqual(["1048576"]);
    expect((await app.plan()).argv).not.toContain("+Q");
  });

  it("unless the release or the user sets it", async () => {
    for (const vmArgs of ["+Q 2000000", "-env ERL_MAX_PORTS 2000000"])
      expect(await portFlags(appOf("minimal", { "releases/1.0.0/vm.args": vmArgs }))).toEqual([]);
    for (const env of [{ ERL_MAX_PORTS: "4096" }, { ERL_AFLAGS: "+Q 4096" }])
      expect(await portFlags(appOf("minimal"), env)).toEqual([]);
  });
});

it("--script without the shell that it needs points to the commands", async () => {
  const app = appOf("rebar", { "bin/probe": "#!/nonexistent/sh\n" });
  expectRefusal(await app.run(["--script", "--", "--", "stop"]), "--script needs /nonexistent/sh", "--commands");
});
