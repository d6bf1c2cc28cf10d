export { runArgsScript } from "../lua/run-script";
