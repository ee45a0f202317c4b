/** The part of package.json that declares the debugger, and the fields of its launch configurations. */
import { ATTACH, DEBUG_TYPE, LAUNCH_FILE } from "../src/debugTemplates";

const SHARED_FIELDS = {
  cwd: { type: "string", description: "The folder whose session is used. The default is the editor's own session." },
  pid: { type: "integer", description: "The process id of the session, as `jlive sessions` lists it." },
  justMyCode: { type: "boolean", default: true, description: "Step Into skips Julia's own code." },
};

const LAUNCH_FIELDS = {
  program: { type: "string", default: "${file}", description: "The file to evaluate in the session." },
  code: { type: "string", description: "Code to evaluate in Main, in place of a file." },
  stopOnEntry: { type: "boolean", default: false, description: "Stop before the first statement." },
};

export function debuggerContributions(): object {
  return {
    breakpoints: [{ language: "julia" }],
    debuggers: [
      {
        type: DEBUG_TYPE,
        label: "Julia (jlive)",
        languages: ["julia"],
        configurationAttributes: {
          launch: { properties: { ...LAUNCH_FIELDS, ...SHARED_FIELDS } },
          attach: { properties: SHARED_FIELDS },
        },
        initialConfigurations: [LAUNCH_FILE, ATTACH],
        configurationSnippets: [
          {
            label: "jlive: Debug a File",
            description: "Evaluate a file in the editor's session, under the debugger.",
            // A snippet would take `${file}` for a variable of its own.
            body: { ...LAUNCH_FILE, program: '^"\\${file}"' },
          },
          {
            label: "jlive: Attach",
            description: "Stop whatever reaches a breakpoint in the editor's session.",
            body: ATTACH,
          },
        ],
      },
    ],
  };
}
