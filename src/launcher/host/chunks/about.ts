export { helpText, notices } from "../../options/help";
