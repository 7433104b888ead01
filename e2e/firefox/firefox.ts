// Playwright cannot drive a stock Firefox ESR, so this speaks Firefox's own protocol, Marionette.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { expect } from "@playwright/test";

const ELEMENT = "element-6066-11e4-a52e-4f735466cecf";

export class Firefox {
  #received = Buffer.alloc(0);
  #lastId = 0;

  private constructor(
    private readonly process: ChildProcess,
    private readonly socket: Socket,
  ) {
    socket.on("data", (bytes: Buffer) => {
      this.#received = Buffer.concat([this.#received, bytes]);
      socket.emit("received");
    });
  }

  /** Starts it with a new profile in `folder`, where its downloads go too. */
  static async start(folder: string): Promise<Firefox> {
    const profile = join(folder, "profile");
    mkdirSync(profile, { recursive: true });
    const preferences = {
      "marionette.port": 0,
      "browser.download.folderList": 2,
      "browser.download.dir": folder,
      "ui.prefersReducedMotion": 1,
    };
    const lines = Object.entries(preferences).map(
      ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`,
    );
    writeFileSync(join(profile, "user.js"), lines.join("\n"));
    const program = process.env.CELLWEAVE_FIREFOX ?? "firefox-esr";
    const child = spawn(program, ["--headless", "--marionette", "--no-remote", "--profile", profile], {
      stdio: "ignore",
    });
    process.once("exit", () => child.kill());
    const portFile = join(profile, "MarionetteActivePort");
    const port = () => (existsSync(portFile) ? Number(readFileSync(portFile, "utf8")) : 0);
    await expect.poll(port).toBeGreaterThan(0);
    const firefox = new Firefox(child, connect(port(), "127.0.0.1"));
    await firefox.#nextMessage();
    await firefox.send("NewSession", { timeouts: { implicit: 60_000 } });
    return firefox;
  }

  /** A message is its length in bytes, a colon, and JSON. */
  async #nextMessage() {
    for (;;) {
      const start = this.#received.indexOf(":") + 1;
      const end = start + Number(this.#received.subarray(0, start - 1).toString());
      if (start > 0 && end <= this.#received.length) {
        const message = JSON.parse(this.#received.subarray(start, end).toString());
        this.#received = this.#received.subarray(end);
        return message;
      }
      await once(this.socket, "received");
    }
  }

  async send(command: string, parameters: object = {}) {
    const message = JSON.stringify([0, ++this.#lastId, `WebDriver:${command}`, parameters]);
    this.socket.write(`${Buffer.byteLength(message)}:${message}`);
    const [, , error, result] = await this.#nextMessage();
    if (error) throw new Error(`${command}: ${error.message}`);
    return result?.value;
  }

  evaluate<T>(inPage: () => T): Promise<T> {
    return this.send("ExecuteScript", { script: `return (${inPage})()`, args: [] });
  }

  /** Waits for the element, and returns its id. */
  async find(xpath: string): Promise<string> {
    return (await this.send("FindElement", { using: "xpath", value: xpath }))[ELEMENT];
  }

  async press(button: string): Promise<void> {
    await this.send("ElementClick", { id: await this.find(`//button[normalize-space()="${button}"]`) });
  }

  async stop(): Promise<void> {
    this.socket.destroy();
    this.process.kill();
    await once(this.process, "exit");
  }
}
