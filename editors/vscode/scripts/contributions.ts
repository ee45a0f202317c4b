/** The parts of package.json that follow from schemas/, with the extension's own commands and settings added. */
import commandSchema from "../../../schemas/commands.json";
import settingsSchema from "../../../schemas/settings.json";
import { takesPlace } from "../src/takesPlace";
import { debuggerContributions } from "./debuggers";

interface Command {
  command: string;
  title: string;
  /** When the palette offers it. */
  when: string;
}

interface Setting {
  type?: string | string[];
  description?: string;
  oneOf?: { const: string; description: string }[];
  properties?: Record<string, Setting>;
}

const IN_JULIA = "(editorLangId == julia || jlive.notebook)";
const ACTIVE = "jlive.active";
const IN_PLOTS = "activeWebviewPanelId == 'jlive.plots'";

const OWN_COMMANDS: Command[] = [
  { command: "jlive.evalAndMove", title: "Evaluate and Move On", when: IN_JULIA },
  { command: "jlive.evalCellAndMove", title: "Evaluate Cell and Move On", when: IN_JULIA },
  { command: "jlive.testAll", title: "Run All Tests", when: ACTIVE },
  { command: "jlive.testFailed", title: "Run Failed Tests", when: ACTIVE },
  { command: "jlive.testAffected", title: "Run Affected Tests", when: ACTIVE },
  { command: "jlive.attachDebugger", title: "Attach Debugger", when: ACTIVE },
  { command: "jlive.restartAndReload", title: "Restart Session and Reload", when: ACTIVE },
  { command: "jlive.openRepl", title: "Open REPL", when: "true" },
  { command: "jlive.showOutput", title: "Show Output", when: ACTIVE },
  { command: "jlive.showPlots", title: "Show Plots", when: ACTIVE },
];

const PLOT_COMMANDS = [
  { command: "jlive.previousPlot", title: "Previous Plot" },
  { command: "jlive.nextPlot", title: "Next Plot" },
  { command: "jlive.savePlot", title: "Save Plot" },
  { command: "jlive.clearPlots", title: "Clear Plots" },
];

const UPKEEP_COMMANDS = [
  { command: "jlive.refreshVariables", title: "Refresh Variables" },
  { command: "jlive.restartServer", title: "Restart Server" },
];

const GRID_COMMANDS = [
  { command: "jlive.copyCells", title: "Copy" },
  { command: "jlive.copyCellsWithNames", title: "Copy with Names" },
];

/** These stand beside a node of the tree of variables, if its `contextValue` has their word. */
const NODE_COMMANDS = [
  { command: "jlive.showNodeAsTable", title: "Show as Table", word: "table" },
  { command: "jlive.removeInspected", title: "Remove", word: "inspected" },
];

/** These only give data to a client, serve code actions, or repeat another entry. */
const UNLISTED = [
  "jlive.debugTarget",
  "jlive.locate",
  "jlive.prepare",
  "jlive.projects",
  "jlive.promptCommand",
  "jlive.sessions",
  "jlive.tests",
];

/** These take only a `uri`, as the session's commands do, but are about the file. */
const ABOUT_THE_FILE = ["jlive.load", "jlive.clearResults"];

const ICONS: Record<string, string> = {
  "jlive.evalFile": "play",
  "jlive.interrupt": "debug-pause",
  "jlive.previousPlot": "arrow-left",
  "jlive.nextPlot": "arrow-right",
  "jlive.savePlot": "save",
  "jlive.clearPlots": "clear-all",
  "jlive.refreshVariables": "refresh",
  "jlive.showNodeAsTable": "table",
  "jlive.removeInspected": "close",
};

/** Where the extension's default is not the server's. Reloading the window restarts the server, and must lose nothing. */
const OWN_DEFAULTS: Record<string, { default: unknown }> = { "jlive.session.linger": { default: 10 } };

const OWN_SETTINGS = {
  "jlive.server.path": {
    type: "string",
    default: "",
    scope: "machine-overridable",
    markdownDescription: "The `jlive` program. If empty: the one inside the extension, else the one on `PATH`.",
  },
  "jlive.editor.keybindings": {
    type: "boolean",
    default: true,
    markdownDescription:
      "Evaluate with Ctrl+Enter, Shift+Enter and Alt+Enter. Turn this off to leave them to another extension.",
  },
  "jlive.editor.markdown": {
    type: "boolean",
    default: false,
    markdownDescription:
      "Treat the Julia fences of plain Markdown files as cells, as in Quarto and Weave files. This takes effect when the window is reloaded.",
  },
  "jlive.editor.plotsUseNetwork": {
    type: "boolean",
    default: true,
    markdownDescription:
      "Let HTML displays in the plot pane load scripts and data over https. Plotly's and Vega-Lite's pages need that.",
  },
  "jlive.editor.revealOutput": {
    type: "boolean",
    default: true,
    markdownDescription: "Bring the output channel forward when an evaluation prints or fails.",
  },
  "jlive.trace.server": {
    type: "string",
    enum: ["off", "messages", "verbose"],
    default: "off",
    markdownDescription: "Log the messages between VS Code and the server, in the channel `jlive server`.",
  },
};

export function contributions(): object {
  const listed = [...serverCommands(), ...OWN_COMMANDS];
  const all = [
    ...listed,
    ...[...PLOT_COMMANDS, ...UPKEEP_COMMANDS].map((entry) => ({ ...entry, when: ACTIVE })),
    ...[...NODE_COMMANDS, ...GRID_COMMANDS].map((entry) => ({ ...entry, when: "false" })),
  ];
  return {
    configuration: { title: "jlive", properties: { ...flatten("jlive", settingsSchema), ...OWN_SETTINGS } },
    commands: all.map(({ command, title }) => ({
      command,
      title,
      category: "jlive",
      ...(ICONS[command] && { icon: `$(${ICONS[command]})` }),
    })),
    ...debuggerContributions(),
    menus: {
      commandPalette: all.map(({ command, when }) => ({ command, when })),
      "editor/context": [{ submenu: "jlive.menu", when: IN_JULIA, group: "1_jlive" }],
      "jlive.menu": listed.map((entry, index) => ({ command: entry.command, group: `${menuGroup(entry)}@${index}` })),
      "editor/title/run": [{ command: "jlive.evalFile", when: IN_JULIA }],
      "editor/title": [
        { command: "jlive.interrupt", when: `${IN_JULIA} && jlive.state == busy`, group: "navigation" },
        ...PLOT_COMMANDS.map(({ command }, index) => ({ command, when: IN_PLOTS, group: `navigation@${index}` })),
      ],
      "view/title": [{ command: "jlive.refreshVariables", when: "view == jlive.variables", group: "navigation" }],
      "webview/context": GRID_COMMANDS.map(({ command }) => ({ command, when: "webviewId == 'jlive.table'" })),
      "view/item/context": NODE_COMMANDS.flatMap(({ command, word }, index) => {
        const when = `view == jlive.variables && viewItem =~ /${word}/`;
        return ["inline", "navigation"].map((group) => ({ command, when, group: `${group}@${index}` }));
      }),
    },
  };
}

function serverCommands(): Command[] {
  return Object.entries(commandSchema.commands)
    .filter(([command]) => !UNLISTED.includes(command))
    .map(([command, { title, argument }]) => ({
      command,
      title: titleCase(title),
      when: takesPlace(argument) || ABOUT_THE_FILE.includes(command) ? IN_JULIA : ACTIVE,
    }));
}

function menuGroup({ command, when }: Command): string {
  if (/^jlive\.(eval|load|clearResults|test|debug|attachDebugger)/.test(command)) return "1_evaluate";
  return when === IN_JULIA ? "2_views" : "3_session";
}

/** VS Code capitalises the words of a command, except the short ones that join them. */
function titleCase(title: string): string {
  return title.replace(/\b(?!(?:a|an|and|as|at|for|in|of|or|the|to|with)\b)[a-z]/g, (letter) => letter.toUpperCase());
}

/** The schema nests its settings, where VS Code wants dotted names. */
function flatten(name: string, { properties, description, oneOf, ...rest }: Setting): Record<string, object> {
  if (!properties) {
    // The Settings editor offers a drop-down list for an `enum`, but not for a `oneOf`.
    const choices = oneOf && {
      type: "string",
      enum: oneOf.map((choice) => choice.const),
      markdownEnumDescriptions: oneOf.map((choice) => choice.description),
    };
    return {
      [name]: {
        ...rest,
        ...choices,
        ...OWN_DEFAULTS[name],
        scope: "machine-overridable",
        markdownDescription: description,
      },
    };
  }
  return Object.fromEntries(
    Object.entries(properties).flatMap(([key, inner]) => Object.entries(flatten(`${name}.${key}`, inner))),
  );
}
