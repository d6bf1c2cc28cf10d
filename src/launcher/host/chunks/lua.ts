export { runArgsScript } from "../../plan/lua/run-script";
