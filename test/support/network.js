import { createServer } from "node:net";
import { join } from "node:path";
import { expect } from "vitest";
import { ERTS } from "./apps.js";
import { FIXTURES } from "./locations.js";
import { run, start } from "./processes.js";

export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** Starts an epmd for this test alone, and returns the environment that keeps nodes on it and on loopback. */
export async function loopbackDistribution() {
  const env = {
    ERL_EPMD_PORT: String(await freePort()),
    ERL_EPMD_ADDRESS: "127.0.0.1",
    ERL_AFLAGS: "-kernel inet_dist_use_interface {127,0,0,1}",
  };
  const epmd = join(FIXTURES, "rebar", ERTS, "bin/epmd");
  start(epmd, [], { env });
  await expect.poll(async () => (await run(epmd, ["-names"], { env })).status, { timeout: 30_000 }).toBe(0);
  return env;
}
