export { helpText, notices } from "../help";
