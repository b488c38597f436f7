/** A fault that the user can mend. The commands print its message alone, without a stack. */
export class UserError extends Error {
  override readonly name: string = "UserError";

  constructor(
    /** Stable, for programs: `config-invalid`, `missing-privilege`, … */
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
