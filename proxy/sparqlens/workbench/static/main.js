import { Shell } from "./lib/shell.js";

new Shell().start(document.body);
