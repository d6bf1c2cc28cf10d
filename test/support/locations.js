import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const REPO = fileURLToPath(new URL("../..", import.meta.url));
export const FIXTURES = join(REPO, "build/fixtures");
export const LAUNCHER = join(REPO, "jeringa");
export const SPLT = join(REPO, "misc/splt");
export const TOOL = join(REPO, "dist/cli.js");
