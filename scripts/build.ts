import { buildLauncher } from "./build/launcher";
import { HOST_TARGET } from "./build/zig";

await buildLauncher(HOST_TARGET, "jeringa");
