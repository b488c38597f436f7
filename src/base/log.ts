type LogMethod = (fields: object, message: string) => void;

/** The part of a pino logger that the modules use. Text from peers and users goes in the fields. */
export interface Log {
  /** The lowest that is written. */
  level?: string;
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
}

const ignore: LogMethod = () => {};
export const silentLog: Log = { debug: ignore, info: ignore, warn: ignore, error: ignore };
export type LogLevel = "debug" | "info" | "warn" | "error";
