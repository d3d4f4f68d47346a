// Starts `rwl lsp`, shows what runs print, and shades the statements that an explanation marks.

import * as vscode from "vscode";
import { type ExecuteCommandSignature, LanguageClient } from "vscode-languageclient/node";

/** The server's response to `rwl.run` and `rwl.explain`. */
interface Outcome {
  output: string;
  failure: string | null;
}

/** The colour behind a statement, by the code of the diagnostic that marks it. */
const SHADES = {
  used: "editor.wordHighlightBackground",
  nearest: "editor.findMatchHighlightBackground",
};

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("Maude");
  const restart = async (): Promise<void> => {
    await deactivate();
    await start(output);
  };
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("rwl.restart", restart),
    vscode.commands.registerCommand("rwl.runAtCursor", () => atCursor("rwl.run")),
    vscode.commands.registerCommand("rwl.explainAtCursor", () => atCursor("rwl.explain")),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("rwl") && restart()),
    ...shadeMarks(),
  );
  await start(output);
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  await running?.dispose();
}

async function start(output: vscode.OutputChannel): Promise<void> {
  const settings = vscode.workspace.getConfiguration("rwl");
  const command = settings.get("path", "rwl");
  const executeCommand = async (name: string, given: unknown[], next: ExecuteCommandSignature): Promise<unknown> => {
    const outcome: Outcome | null | undefined = await next(name, given);
    if (outcome) {
      output.replace(outcome.output + (outcome.failure ?? ""));
      output.show(true);
    }
    return outcome;
  };
  const starting = new LanguageClient(
    "rwl",
    "Maude Language Server",
    { command, args: ["lsp", ...settings.get<string[]>("arguments", [])] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "maude" })),
      initializationOptions: { showsOutput: true },
      middleware: { executeCommand },
    },
  );
  try {
    await starting.start();
    client = starting;
  } catch {
    void vscode.window.showErrorMessage(`Cannot start \`${command} lsp\`. Install rwl, or set rwl.path to where it is.`);
  }
}

async function atCursor(command: string): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (editor) {
    const { line, character } = editor.selection.active;
    await vscode.commands.executeCommand(command, editor.document.uri.toString(), { line, character });
  }
}

/** VS Code draws a hint as three dots, which is too little to see a slice by. */
function shadeMarks(): vscode.Disposable[] {
  const shades = Object.entries(SHADES).map(([code, colour]) => ({
    code,
    decoration: vscode.window.createTextEditorDecorationType({
      backgroundColor: new vscode.ThemeColor(colour),
      overviewRulerColor: new vscode.ThemeColor(colour),
      isWholeLine: true,
    }),
  }));
  const shade = (): void => {
    for (const editor of vscode.window.visibleTextEditors) {
      const ours = vscode.languages.getDiagnostics(editor.document.uri).filter(({ source }) => source === "rwl");
      for (const { code, decoration } of shades) {
        editor.setDecorations(decoration, ours.filter((mark) => mark.code === code).map((mark) => mark.range));
      }
    }
  };
  return [
    ...shades.map(({ decoration }) => decoration),
    vscode.languages.onDidChangeDiagnostics(shade),
    vscode.window.onDidChangeVisibleTextEditors(shade),
  ];
}
