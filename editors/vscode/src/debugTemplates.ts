/** The debugger's launch configurations, which both the manifest and the extension offer. */
export const DEBUG_TYPE = "jlive";

export const LAUNCH_FILE = { type: DEBUG_TYPE, request: "launch", name: "Debug Julia file", program: "${file}" };

export const ATTACH = { type: DEBUG_TYPE, request: "attach", name: "Attach to Julia session" };
