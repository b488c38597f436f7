/** The tiers that R-BGP adds below all ordinary paths. `offered` marks what is sent, and is in no set. */
export const Fallback = { oldPrimary: 1, failover: 2, offered: 3 } as const;
