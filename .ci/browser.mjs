// Runs each `check_` function of a WebAssembly module. The module gets no imports.
import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));
const checks = WebAssembly.Module.exports(module).filter(({ name }) => name.startsWith("check_"));
if (checks.length === 0) throw new Error("the module exports no check");

for (const { name } of checks) {
    try {
        // A trap leaves an instance unusable, so each check has its own.
        new WebAssembly.Instance(module).exports[name]();
        console.log(`${name} ... ok`);
    } catch (error) {
        console.log(`${name} ... FAILED\n${error.stack}`);
        process.exitCode = 1;
    }
}
