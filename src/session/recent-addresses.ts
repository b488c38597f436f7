/** Ranges admit any number of addresses over time. */
const REMEMBERED = 65_536;

/** A set that forgets its oldest members. */
export class RecentAddresses {
  private readonly addresses = new Set<string>();

  has(address: string): boolean {
    return this.addresses.has(address);
  }

  add(address: string): void {
    this.addresses.delete(address);
    this.addresses.add(address);
    const [oldest] = this.addresses;
    if (this.addresses.size > REMEMBERED) this.addresses.delete(oldest);
  }
}
