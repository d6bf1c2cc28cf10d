import { TARGETS } from "../src/release/targets";
import { buildAll } from "./build/all";

await buildAll(process.argv.includes("--all") ? TARGETS : undefined);
