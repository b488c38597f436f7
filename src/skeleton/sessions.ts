import { remember } from "../base/remember.js";

/** Who reflects routes to whom. Routers are numbered by their place in the topology. */
export class Sessions {
  private readonly reflectors = new Map<number, Set<number>>();

  add(reflector: number, client: number): void {
    remember(this.reflectors, client, () => new Set<number>()).add(reflector);
  }

  has(reflector: number, client: number): boolean {
    return this.reflectors.get(client)?.has(reflector) ?? false;
  }

  /** 0 when it is there, 1 when it only makes a session mutual, and 2 when it takes a new one. */
  price(reflector: number, client: number): number {
    if (this.has(reflector, client)) return 0;
    return this.has(client, reflector) ? 1 : 2;
  }

  list(): { reflector: number; client: number }[] {
    return [...this.reflectors]
      .flatMap(([client, reflectors]) => [...reflectors].map((reflector) => ({ reflector, client })))
      .sort((a, b) => a.reflector - b.reflector || a.client - b.client);
  }
}
