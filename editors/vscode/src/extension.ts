// Starts `cbcc lsp`, and starts it again when it is asked to or when its path is changed.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
// Each start or stop waits for the one before it, so that there is never a second server.
let turn: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const log = vscode.window.createOutputChannel("cbcc", { log: true });
  const restart = () => inTurn(() => stop().then(() => start(log)));
  context.subscriptions.push(
    log,
    vscode.commands.registerCommand("cbcc.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("cbcc.path")) {
        void restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return inTurn(stop);
}

function inTurn(work: () => Promise<void>): Promise<void> {
  turn = turn.then(work, work);
  return turn;
}

async function start(log: vscode.LogOutputChannel): Promise<void> {
  const command = vscode.workspace.getConfiguration("cbcc").get("path", "cbcc");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "cbc" }));
  const started = new LanguageClient("cbcc", { command, args: ["lsp"] }, { documentSelector, outputChannel: log });
  try {
    await started.start();
    client = started;
  } catch {
    void offerSettings(command);
  }
}

async function stop(): Promise<void> {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.stop();
  }
}

async function offerSettings(command: string): Promise<void> {
  const message = `"${command} lsp" did not start. Install cbcc, or say where it is.`;
  if (await vscode.window.showErrorMessage(message, "Set the path")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "cbcc.path");
  }
}
