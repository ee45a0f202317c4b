/** The connection to the server, which outlives any one server process. */
import * as vscode from "vscode";
import * as lsp from "vscode-languageclient/node";
import { findBinary } from "./binary";
import { messageOf, withoutLinks } from "./errors";
import { isJuliaNotebook, isQuartosCopy, NOTEBOOK_DOCUMENTS } from "./notebooks";
import { experimentalCapabilities, statusNotification, type Status } from "./protocol";
import { serverSettings } from "./settings";

export const JULIA_DOCUMENTS = [
  { language: "julia", scheme: "file" },
  { language: "julia", scheme: "untitled" },
];

const FORMATTING_METHODS: string[] = [lsp.DocumentFormattingRequest.method, lsp.DocumentRangeFormattingRequest.method];

export function isJuliaDocument(document: vscode.TextDocument): boolean {
  return vscode.languages.match(JULIA_DOCUMENTS, document) > 0 || isJuliaNotebook(document);
}

class Client extends lsp.LanguageClient {
  /** The extension registers the server's commands itself, so that they also work with no argument. */
  override registerFeature(feature: lsp.StaticFeature | lsp.DynamicFeature<unknown>): void {
    if ("registrationType" in feature && feature.registrationType.method === lsp.ExecuteCommandRequest.method) return;
    super.registerFeature(feature);
  }

  /** The server says why it leaves a text unformatted. The library would only say that a request failed. */
  override handleFailedRequest<T>(
    type: lsp.MessageSignature,
    token: vscode.CancellationToken | undefined,
    error: unknown,
    defaultValue: T,
    showNotification?: boolean,
  ): T {
    const isRefusal = error instanceof lsp.ResponseError && error.code === lsp.LSPErrorCodes.RequestFailed;
    if (!isRefusal || !FORMATTING_METHODS.includes(type.method)) {
      return super.handleFailedRequest(type, token, error, defaultValue, showNotification);
    }
    void vscode.window.showWarningMessage(withoutLinks(messageOf(error)));
    return defaultValue;
  }

  protected override fillInitializeParams(params: lsp.InitializeParams): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = experimentalCapabilities;
  }
}

export class Server implements vscode.Disposable {
  private readonly log = vscode.window.createOutputChannel("jlive server");
  private readonly statuses = new Map<string | undefined, Status>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly stopped = new vscode.EventEmitter<void>();
  private readonly listeners: ((client: Client) => void)[] = [];
  private client: Promise<Client> | undefined;

  /** Fires when a session's state changes. */
  readonly onDidChangeStatus = this.changed.event;
  /** Fires when the server has gone, and with it all that it knew. */
  readonly onDidStop = this.stopped.event;

  constructor(private readonly extensionPath: string) {
    this.onNotification(statusNotification, (status) => {
      this.statuses.set(status.folder && vscode.Uri.parse(status.folder).toString(), status);
      this.changed.fire();
    });
  }

  onNotification<Params>(type: lsp.NotificationType<Params>, handle: (params: Params) => void): void {
    this.listeners.push((client) => client.onNotification(type, handle));
  }

  onRequest<Params, Answer>(
    type: lsp.RequestType<Params, Answer, void>,
    handle: lsp.RequestHandler<Params, Answer, void>,
  ): void {
    this.listeners.push((client) => client.onRequest(type, handle));
  }

  /** The state of the session that serves a document. */
  status(document?: vscode.Uri): Status {
    const folder = document && vscode.workspace.getWorkspaceFolder(document)?.uri.toString();
    return this.statuses.get(folder) ?? this.statuses.values().next().value ?? { state: "stopped" };
  }

  /** The running client. After a failed start, the next call tries again. */
  connect(): Promise<lsp.LanguageClient> {
    this.client ??= this.start().catch((problem: unknown) => {
      this.client = undefined;
      throw problem;
    });
    return this.client;
  }

  async execute<Answer>(command: string, argument: object = {}, token?: vscode.CancellationToken): Promise<Answer> {
    const client = await this.connect();
    if (client.state === lsp.State.Stopped) {
      throw new Error(
        'The server has stopped. The output channel "jlive server" says why. Run "jlive: Restart Server".',
      );
    }
    const params = { command, arguments: [argument] };
    return (await client.sendRequest(lsp.ExecuteCommandRequest.type, params, token)) as Answer;
  }

  async sendSettings(): Promise<void> {
    const client = await this.running();
    const settings = { jlive: serverSettings() };
    await client?.sendNotification(lsp.DidChangeConfigurationNotification.type, { settings });
  }

  async stop(): Promise<void> {
    const client = await this.running();
    this.client = undefined;
    await client?.dispose();
  }

  dispose(): void {
    vscode.Disposable.from(this.log, this.changed, this.stopped).dispose();
  }

  private async running(): Promise<Client | undefined> {
    const client = await this.client?.catch(() => undefined);
    return client?.isRunning() ? client : undefined;
  }

  private async start(): Promise<Client> {
    const client = new Client(
      "jlive",
      "jlive",
      { command: findBinary(this.extensionPath), args: ["lsp"] },
      {
        documentSelector: [...JULIA_DOCUMENTS, ...NOTEBOOK_DOCUMENTS],
        outputChannel: this.log,
        initializationOptions: () => serverSettings(),
        middleware: {
          provideCompletionItem: (document, position, context, token, next) =>
            isQuartosCopy(document) ? null : next(document, position, context, token),
          provideHover: (document, position, token, next) =>
            isQuartosCopy(document) ? null : next(document, position, token),
          workspace: {
            configuration: ({ items }) =>
              items.map(({ scopeUri }) => serverSettings(scopeUri ? vscode.Uri.parse(scopeUri) : undefined)),
          },
        },
      },
    );
    client.onDidChangeState(({ newState }) => {
      if (newState !== lsp.State.Stopped) return;
      this.statuses.clear();
      this.changed.fire();
      this.stopped.fire();
    });
    for (const listen of this.listeners) listen(client);
    await client.start();
    return client;
  }
}
