import { execFileSync } from "node:child_process";
import { buildAll } from "./build/all";
import { BEAM_TOOLS, ensureInstalled } from "./system-packages";

function show(line: string): void {
  console.log(`\n$ ${line}`);
  execFileSync("sh", ["-c", line], { stdio: ["ignore", 1, 2] });
}

await ensureInstalled(BEAM_TOOLS);
await buildAll();
show("cd misc/examples/tally && rebar3 tar");
show(
  "cat jeringa misc/splt misc/examples/tally/_build/default/rel/tally/tally-1.0.0.tar.gz > build/tally && chmod +x build/tally",
);
show("PATH= build/tally --top 5 LICENSE");
console.log(
  "\nbuild/tally needs no Erlang. Try `build/tally shell`, `build/tally --help` and `build/tally --info --`.",
);
