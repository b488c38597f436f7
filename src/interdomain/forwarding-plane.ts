/**
 * Follows the forwarding state, and notes for how long each AS cannot reach the destination, by a loop or a dead
 * end. Each AS has two tables: number `as` for ordinary traffic, and `size + as` for failover traffic.
 */

export const NOWHERE = -1;

export class ForwardingPlane {
  /** By table. */
  readonly secondsCutOff: Float64Array;
  /** NaN while the table reaches the destination. */
  private readonly cutOffSince: Float64Array;
  /** The tables that forward to each, as doubly linked lists. */
  private readonly firstUser: Int32Array;
  private readonly nextUser: Int32Array;
  private readonly previousUser: Int32Array;
  private readonly visitedBy: Int32Array;
  private walks = 0;

  /** `next` is by table, and free of loops. It is taken over. */
  constructor(
    private readonly next: Int32Array,
    private readonly destination: number,
  ) {
    const tables = (value: number): Int32Array => new Int32Array(next.length).fill(value);
    [this.firstUser, this.nextUser, this.previousUser, this.visitedBy] = [NOWHERE, NOWHERE, NOWHERE, 0].map(
      tables,
    );
    this.secondsCutOff = new Float64Array(next.length);
    this.cutOffSince = new Float64Array(next.length);
    for (let table = 0; table < next.length; table++) this.link(table);
    this.spread(destination, true, 0);
  }

  reaches(table: number): boolean {
    return Number.isNaN(this.cutOffSince[table]);
  }

  /** Says whether that is a change. */
  set(table: number, next: number, now: number): boolean {
    if (this.next[table] === next) return false;
    this.unlink(table);
    this.next[table] = next;
    this.link(table);
    this.spread(table, this.walk(table), now);
    return true;
  }

  private walk(start: number): boolean {
    this.walks++;
    let table = start;
    for (; table !== NOWHERE && table !== this.destination; table = this.next[table]) {
      if (this.visitedBy[table] === this.walks) return false;
      this.visitedBy[table] = this.walks;
    }
    return table === this.destination;
  }

  /** Whatever forwards to a table shares its fate. */
  private spread(start: number, reaches: boolean, now: number): void {
    const waiting = [start];
    for (let table = waiting.pop(); table !== undefined; table = waiting.pop()) {
      if (this.reaches(table) === reaches) continue;
      if (reaches) this.secondsCutOff[table] += now - this.cutOffSince[table];
      this.cutOffSince[table] = reaches ? Number.NaN : now;
      for (let user = this.firstUser[table]; user !== NOWHERE; user = this.nextUser[user]) waiting.push(user);
    }
  }

  private link(table: number): void {
    const next = this.next[table];
    if (next === NOWHERE) return;
    const head = this.firstUser[next];
    this.nextUser[table] = head;
    this.previousUser[table] = NOWHERE;
    if (head !== NOWHERE) this.previousUser[head] = table;
    this.firstUser[next] = table;
  }

  private unlink(table: number): void {
    if (this.next[table] === NOWHERE) return;
    const [previous, following] = [this.previousUser[table], this.nextUser[table]];
    if (previous === NOWHERE) this.firstUser[this.next[table]] = following;
    else this.nextUser[previous] = following;
    if (following !== NOWHERE) this.previousUser[following] = previous;
  }
}
