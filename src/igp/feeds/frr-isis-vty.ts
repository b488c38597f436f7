/** An FRR daemon's vty socket. A command ends with a zero byte, and its answer with three and a status. */

import { connect, type Socket } from "node:net";
import type { Clock, Timer } from "../../base/clock.js";
import { describeSystemError } from "../../base/system-error.js";

const MAX_ANSWER_BYTES = 64 * 1024 * 1024;
const PATIENCE_MILLISECONDS = 10_000;
const TRAILER_BYTES = 4;
const SHOWN_CHARACTERS = 100;

interface Question {
  readonly command: string;
  readonly timer: Timer;
  resolve(answer: string): void;
  reject(error: Error): void;
}

export class Vty {
  private readonly socket: Socket;
  private question: Question | undefined;
  private answer = "";
  /** The end of `answer`, kept apart so that a long answer is not copied for each piece. */
  private trailer = "";

  /** `lost` is called when the socket is of no more use, whether a question is open or not. */
  constructor(
    path: string,
    private readonly clock: Clock,
    private readonly lost: (reason: string) => void,
  ) {
    this.socket = connect({ path }).setEncoding("latin1");
    this.socket.on("data", (text: string) => this.receive(text));
    this.socket.on("error", (error) => this.lose(describeSystemError(error)));
    this.socket.on("end", () => this.lose("the daemon closed the socket"));
  }

  /** One at a time. */
  ask(command: string): Promise<string> {
    return new Promise((resolve, reject) => {
      if (this.socket.destroyed) return reject(new Error("the socket is closed"));
      const timer = this.clock.after(PATIENCE_MILLISECONDS, () => this.lose(`no answer to "${command}"`));
      this.question = { command, timer, resolve, reject };
      this.socket.write(`${command}\0`);
    });
  }

  close(): void {
    this.socket.destroy();
    this.takeQuestion()?.reject(new Error("the socket is closed"));
  }

  private receive(text: string): void {
    this.answer += text;
    this.trailer = (this.trailer + text).slice(-TRAILER_BYTES);
    if (!this.question) this.lose("it speaks without being asked, so it is no vty socket");
    else if (this.answer.length > MAX_ANSWER_BYTES) this.lose("an answer is over 64 MiB long");
    else if (this.trailer.length === TRAILER_BYTES && this.trailer.startsWith("\0\0\0"))
      this.conclude(this.question);
  }

  private conclude({ command, resolve, reject }: Question): void {
    const answer = this.answer.slice(0, -TRAILER_BYTES);
    const status = this.trailer.charCodeAt(TRAILER_BYTES - 1);
    this.takeQuestion();
    if (status === 0) resolve(answer);
    else reject(new Error(`"${command}" was refused: ${answer.trim().slice(0, SHOWN_CHARACTERS)}`));
  }

  private takeQuestion(): Question | undefined {
    const { question } = this;
    question?.timer.cancel();
    this.question = undefined;
    this.answer = this.trailer = "";
    return question;
  }

  private lose(reason: string): void {
    this.close();
    this.lost(reason);
  }
}
